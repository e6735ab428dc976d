"""Certificates: a proof of a lower bound, in a file that names the instance it is for."""

import gzip
import json
import reprlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from uscp.proof.arguments import Costs
from uscp.proof.checker import CheckLong, Rows, check, check_plainly
from uscp.proof.encoding import format_of, read_proof, write_proof
from uscp.proof.limits import FREE_STEPS
from uscp.proof.rules import Proof, ProofError
from uscp.proof.units import amount

FORMAT = 5
"""The newest version of the certificates' format. Each uses the oldest that can hold it."""
KIND = "uscp certificate"
_MOST_RATIO = 16  # a value takes two bytes or more, and readers allow eight for each packed byte


@dataclass(frozen=True)
class Certificate:
    """A proof of a lower bound, with what identifies the instance that it is for."""

    instance: str
    """The instance's name, which serves only for messages."""
    fingerprint: str
    """The SHA-256 of the instance's matrix and costs, which must match for the proof to count."""
    proof: Proof
    note: str | None = None
    """A remark for the reader, such as that a higher bound was reached without a proof."""
    order_free_digest: str | None = None
    """A digest of the instance that does not depend on the numbering of its sets and elements.

    It lets the checker say so when it refuses a renumbered copy.
    """
    cost_unit: Fraction | None = None
    """The cost, in the user's numbers, that the proof counts as 1, or None if every set costs 1."""
    keep: Sequence[str | int | float] = ()
    """The labels of the sets that the user required in every cover."""
    exclude: Sequence[str | int | float] = ()
    """The labels of the sets that the user excluded from every cover."""

    @property
    def lower_bound(self) -> int | float:
        """The bound that the proof claims, in the user's numbers."""
        return amount(self.proof.bound, self.cost_unit)

    def to_bytes(self, *, compressed: bool) -> bytes:
        """Return the content of the certificate's file: JSON, in gzip if `compressed`."""
        since_3 = {
            "cost_unit": str(self.cost_unit) if self.cost_unit else None,
            "keep": list(self.keep),
            "exclude": list(self.exclude),
        }
        document = {
            "kind": KIND,
            "format": max(3 if any(since_3.values()) else 1, format_of(self.proof)),
            "instance": self.instance,
            "fingerprint": self.fingerprint,
            **({"order_free_digest": self.order_free_digest} if self.order_free_digest else {}),
            **{key: value for key, value in since_3.items() if value},
            "lower_bound": self.lower_bound,
            **({"note": self.note} if self.note else {}),
            "proof": write_proof(self.proof),
        }
        content = json.dumps(document, separators=(",", ":")).encode() + b"\n"
        return _gzipped(content) if compressed else content


def is_too_tight(size: int, packed_size: int) -> bool:
    """Whether JSON of `size` bytes compresses so well that a reader might refuse its file.

    What a certificate may unpack to is limited in proportion to its file, of `packed_size` bytes.
    """
    return size > 8 * FREE_STEPS and size > _MOST_RATIO * packed_size


def _gzipped(content: bytes) -> bytes:
    """Compress JSON with gzip, but never so tightly that it exceeds the limits on unpacking."""
    packed = gzip.compress(content, 6, mtime=0)
    if is_too_tight(len(content), len(packed)):  # Huffman codes alone pack at most eightfold
        packer = zlib.compressobj(wbits=31, strategy=zlib.Z_HUFFMAN_ONLY)
        return packer.compress(content) + packer.flush()
    return packed


def note_on(best_bound: str, source: str, rests_on: str) -> str:
    """Return the note for a certificate that proves less than the best bound that was reached.

    `source` is the solver that reached `best_bound`, and `rests_on` is a phrase for how well that
    is verified, such as "a solver's word".
    """
    return (
        f"{source} reached {best_bound}, which is {rests_on}. "
        "This is the best bound that can be checked."
    )


def check_certificate(
    rows: Rows,
    fingerprint: str,
    document: dict[str, Any],
    order_free_digest: str | None = None,
    costs: Costs = None,
    cost_unit: Fraction | None = None,
    long: CheckLong = check_plainly,
) -> int | float:
    """Check a certificate against an instance, and return its lower bound in the user's numbers.

    Args:
        rows: For each element of the instance, the sets that hold it.
        fingerprint: The instance's fingerprint, which the certificate must name.
        document: The certificate's parsed JSON.
        order_free_digest: The instance's digest of that name. It only helps to word a refusal.
        costs: Each set's cost, as a whole number of the `cost_unit`.
        cost_unit: What the proof's bound is multiplied by, or None if there are no costs.
        long: The check of the rules `Cases`, `Search` and `Tables`, which may be a compiled one.

    Raises:
        ProofError: It is for another instance, or its proof does not support its claim.
    """
    arguments = (rows, fingerprint, document, order_free_digest, costs, cost_unit, long)
    return checked_proof(*arguments, file_size=None)[0]


def checked_proof(
    rows: Rows,
    fingerprint: str,
    document: dict[str, Any],
    order_free_digest: str | None,
    costs: Costs,
    cost_unit: Fraction | None,
    long: CheckLong,
    *,
    file_size: int | None,
) -> tuple[int | float, Proof]:
    """Check a certificate's parsed JSON against an instance, and return its bound and its proof.

    The bound is in the user's numbers, and a certificate that does not hold raises `ProofError`.
    The `file_size` of the certificate, in bytes, limits the work and memory that the check may
    take, unless it is None. The other arguments are those of `check_certificate`.
    """
    if document.get("fingerprint") != fingerprint:
        raise ProofError(_mismatch(document, order_free_digest, cost_unit is not None))
    claim: Any = document.get("lower_bound")
    proof = read_proof(document.get("proof"))
    proven = amount(check(rows, proof, costs, long=long, file_size=file_size), cost_unit)
    if type(claim) not in (int, type(proven)) or not 0 <= claim <= proven:
        raise ProofError(f"it claims {reprlib.repr(claim)}, and its proof supports {proven}")
    return claim, proof


def _mismatch(document: dict[str, Any], order_free_digest: str | None, has_costs: bool) -> str:
    """Explain why a certificate whose fingerprint differs is not for this instance.

    `order_free_digest` and `has_costs` describe the instance, and `document` is the certificate.
    """
    name, theirs = document.get("instance"), document.get("order_free_digest")
    name = name[:200] if isinstance(name, str) else reprlib.repr(name)
    if ("cost_unit" in document) != has_costs:
        return (
            f"it is for {name} without costs, and this instance has costs"
            if has_costs
            else f"it is for {name} with costs: add --costs, or the flag that gave them"
        )
    if theirs is None or order_free_digest is None:
        return f"it is for another instance ({name}), or for one that is numbered differently"
    if theirs != order_free_digest:
        return f"it is for another instance ({name})"
    return (
        f"it is for {name}, and this seems to be a renumbered copy, with its sets or elements in "
        "another order. A certificate holds only for the order that it was made for"
    )
