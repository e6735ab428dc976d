"""Write a certificate's file, and check one against an instance."""

import time
import zipfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from uscp.formats.covers import check_version, json_document
from uscp.formats.source import Source, source_of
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
from uscp.streaming.archive import DOCUMENT, Archive, read_member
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
    """The `archive` holds the proof's chunks, if they are not in the proof itself."""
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


def checked_archive(instance: Instance, path: str) -> tuple[Amount, Constraints]:
    """As `checked_bound`, for a certificate that is a ZIP file."""
    with zipfile.ZipFile(path) as file:
        read = partial(read_member, file)
        return checked_bound(instance, source_of(path, read(DOCUMENT)), read)


def checked_bound(
    instance: Instance, source: Source, read: ReadMember | None = None
) -> tuple[Amount, Constraints]:
    """The bound, and the sets that a cover must have and lack for the bound to hold."""
    document = json_document(source)
    if not isinstance(document, dict):
        raise ProofError("it is no certificate")
    check_version(source.name, document.get("format"), certificate.FORMAT)
    sides = [document.get(key, []) for key in ("keep", "exclude")]
    if not all(isinstance(side, list) for side in sides):
        raise ProofError("its kept and excluded sets are no lists")
    try:
        instance = (constraints := constraints_on(instance, *sides)).applied()
    except InputError as error:
        raise ProofError(
            f"its kept and excluded sets do not fit: {str(error).rstrip('.')}"
        ) from None
    bound = certificate.check_certificate(
        rows_of(instance),
        instance.fingerprint,
        document,
        order_free_digest(instance),
        costs_in(instance),
        instance.cost_unit,
        partial(_check_long, read),
    )
    return bound, constraints


def _check_long(
    read: ReadMember | None, rows: Sequence[Row], proof: Long, costs: Costs, meter: Meter
) -> int:
    """By the compiled checker, on every core. Other certificates are spared its import."""
    from uscp.streaming.checker import check_quickly

    next_at = time.monotonic() + _PROGRESS_SECONDS

    def show(done: int, total: int) -> None:
        nonlocal next_at
        if time.monotonic() > next_at:
            next_at = time.monotonic() + _PROGRESS_SECONDS
            notices.info(f"{done / total:.0%} of the search's steps checked")

    return check_quickly(rows, proof, costs, meter, read, cores(), show)
