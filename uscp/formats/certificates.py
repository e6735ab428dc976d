"""Write a certificate (a file that proves a lower bound), and check one against an instance."""

import os
import time
from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from uscp.formats import limits
from uscp.formats.covers import check_version, json_document
from uscp.formats.source import Source, open_source
from uscp.model.constraints import Constraints, constraints_on
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.labels import LabelIndex
from uscp.model.renumbering import order_free_digest
from uscp.proof import certificate
from uscp.proof.arguments import Costs, Row
from uscp.proof.chunks import ReadMember
from uscp.proof.limits import Meter
from uscp.proof.rules import Long, Proof, ProofError
from uscp.proof.units import Amount
from uscp.proof_fast.archive import DOCUMENT, Archive, is_archive, opened, read_member
from uscp.system.files import write_atomically
from uscp.system.hardware import cores

_PROGRESS_SECONDS = 2


def write_certificate(
    path: Path,
    constraints: Constraints,
    proof: Proof,
    note: str | None,
    archive: Archive | None = None,
) -> None:
    """Write a proof of a lower bound to `path`, with what identifies the instance.

    `constraints` gives the instance, and the sets that the user requires or forbids. `note` is free
    text to store. `archive` is the unfinished ZIP file to which the steps of a large proof have
    been written, if any, and the certificate is then added to that instead. Otherwise it is JSON,
    which is compressed if the path ends in `.gz`.
    """
    instance = constraints.applied()
    index = LabelIndex(instance.set_labels if constraints else ())
    content = certificate.Certificate(
        instance.name,
        instance.fingerprint,
        proof,
        note,
        order_free_digest(instance),
        instance.cost_unit,
        [index.written(label) for label in constraints.keep],
        [index.written(label) for label in constraints.exclude],
    )
    if archive:
        archive.finish(content.to_bytes(compressed=False))
    else:
        write_atomically(path, content.to_bytes(compressed=path.suffix == ".gz"))


class Checked(NamedTuple):
    """The content of a certificate that has passed its check."""

    bound: Amount
    """The lower bound that the certificate proves on the cost of every cover."""
    constraints: Constraints
    """The sets that a cover must have, and must lack, for the certificate's bound to apply."""
    proof: Proof


@contextmanager
def open_evidence(
    path: str | Path, instances: Sequence[Instance]
) -> Iterator[tuple[Source, ReadMember | None]]:
    """Open the file of a cover or a certificate, and yield its content and a reader or None.

    A large certificate is a ZIP file. The content is then its JSON document, and the reader fetches
    its other members, which hold the proof's steps. For any other file, the reader is None. What
    the file may unpack to is limited, in proportion to its own size and to that of the largest of
    the `instances` that it may be about.
    """
    about = max((one.n_sets + one.n_elements + one.nonzeros for one in instances), default=0)
    if not is_archive(path):
        yield open_source(path, about), None
        return
    size = os.path.getsize(path)
    with opened(path) as file:
        content = read_member(file, DOCUMENT, limits.most_evidence_bytes(size + about))
        if reason := limits.refuse_values(content, size + about):
            raise ProofError(f"it {reason}")
        yield (
            Source(str(path), content.removeprefix(BOM_UTF8), file_size=size),
            partial(read_member, file),
        )


def checked_bound(instance: Instance, source: Source) -> tuple[Amount, Constraints]:
    """Check a certificate that is no ZIP file, and return the lower bound that it proves.

    With the bound come the sets that a cover must have and lack for it to apply.
    """
    return checked_certificate(instance, source)[:2]


def checked_certificate(
    instance: Instance, source: Source, read: ReadMember | None = None
) -> Checked:
    """Check a certificate against the instance, and raise `ProofError` unless it holds.

    If the certificate is a ZIP file, `source` is its JSON document, and `read` fetches the members
    that hold the proof's steps. `open_evidence` provides both.
    """
    document = json_document(source)
    if not isinstance(document, dict):
        raise ProofError("it is no certificate")
    check_version(source.name, document.get("format"), certificate.FORMAT)
    sides = [document.get(key, []) for key in ("keep", "exclude")]
    if not all(isinstance(side, list) for side in sides):
        raise ProofError("its kept and excluded sets are no lists")
    if not all(isinstance(label, str | int | float) for side in sides for label in side):
        raise ProofError("its kept and excluded sets are no labels")
    try:
        instance = (constraints := constraints_on(instance, *sides)).applied()
    except InputError as error:
        raise ProofError(
            f"its kept and excluded sets do not fit: {str(error).rstrip('.')}"
        ) from None
    bound, proof = certificate.checked_proof(
        rows_of(instance),
        instance.fingerprint,
        document,
        order_free_digest(instance),
        costs_in(instance),
        instance.cost_unit,
        partial(_check_long, read),
        file_size=len(source.data) if source.file_size is None else source.file_size,
    )
    return Checked(bound, constraints, proof)


def _check_long(
    read: ReadMember | None, rows: Sequence[Row], proof: Long, costs: Costs, meter: Meter
) -> int:
    """Check a proof of many steps with the compiled checker, and return the bound that it proves.

    `read` fetches the steps from the certificate's ZIP file, and is None if it is no such file. The
    check runs on every core, and reports progress every few seconds. The checker is imported here,
    so that other certificates are spared that cost.
    """
    from uscp.proof_fast.checker import check_quickly

    next_at = time.monotonic() + _PROGRESS_SECONDS

    def show(done: int, total: int) -> None:
        nonlocal next_at
        if time.monotonic() > next_at:
            next_at = time.monotonic() + _PROGRESS_SECONDS
            notices.info(f"{done / total:.0%} of the search's steps checked")

    return check_quickly(rows, proof, costs, meter, read, cores(), show)
