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
"""The newest. A certificate is written in the oldest format that can hold it."""
KIND = "uscp certificate"
_MOST_RATIO = 16  # a value takes two bytes or more, and readers allow eight for each packed byte


@dataclass(frozen=True)
class Certificate:
    instance: str
    fingerprint: str
    proof: Proof
    note: str | None = None
    order_free_digest: str | None = None
    """By which a renumbered copy of the instance is told why it is refused."""
    cost_unit: Fraction | None = None
    """In which the proof counts, if the instance has costs."""
    keep: Sequence[str | int | float] = ()
    exclude: Sequence[str | int | float] = ()

    @property
    def lower_bound(self) -> int | float:
        return amount(self.proof.bound, self.cost_unit)

    def to_bytes(self, *, compressed: bool) -> bytes:
        since_3 = {
            "cost_unit": self.cost_unit and str(self.cost_unit),
            "keep": list(self.keep),
            "exclude": list(self.exclude),
        }
        document = {
            "kind": KIND,
            "format": max(3 * any(since_3.values()), format_of(self.proof)),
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
    """Whether JSON that is packed so tightly might exceed what the checker allows its file."""
    return size > 8 * FREE_STEPS and size > _MOST_RATIO * packed_size


def _gzipped(content: bytes) -> bytes:
    packed = gzip.compress(content, 6, mtime=0)
    if is_too_tight(len(content), len(packed)):  # Huffman codes alone pack at most eightfold
        packer = zlib.compressobj(wbits=31, strategy=zlib.Z_HUFFMAN_ONLY)
        return packer.compress(content) + packer.flush()
    return packed


def standing(bound: Any, checked: Any, checked_in_run: Any) -> str:
    """What a bound rests on, in the words that every output uses."""
    if checked == bound:
        return "checked"
    return "checked in its run" if checked_in_run == bound else "a solver's word"


def note_on(best_bound: str, source: str, rests_on: str) -> str:
    """For a certificate that proves less than the best bound."""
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
    """The bound that a certificate's JSON proves for this instance, or a `ProofError`.

    The `costs` are whole numbers of the `cost_unit`, which the bound is multiplied by.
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
    """Return what `check_certificate` does, and the proof. The `file_size` limits the check."""
    if document.get("fingerprint") != fingerprint:
        raise ProofError(_mismatch(document, order_free_digest, cost_unit is not None))
    claim: Any = document.get("lower_bound")
    proof = read_proof(document.get("proof"))
    proven = amount(check(rows, proof, costs, long=long, file_size=file_size), cost_unit)
    if type(claim) not in (int, type(proven)) or not 0 <= claim <= proven:
        raise ProofError(f"it claims {reprlib.repr(claim)}, and its proof supports {proven}")
    return claim, proof


def _mismatch(document: dict[str, Any], order_free_digest: str | None, has_costs: bool) -> str:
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
