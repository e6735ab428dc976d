"""Write a certificate's file, and check one against an instance."""

from pathlib import Path

from uscp.formats.covers import check_version, json_document
from uscp.formats.source import Source
from uscp.model.constraints import Constraints, constraints_on
from uscp.model.errors import InputError
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.labels import LabelIndex
from uscp.model.renumbering import order_free_digest
from uscp.proof import certificate
from uscp.proof.rules import Proof, ProofError
from uscp.proof.units import Amount
from uscp.system.files import write_atomically


def write_certificate(path: Path, constraints: Constraints, proof: Proof, note: str | None) -> None:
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
    write_atomically(path, content.to_bytes(compressed=path.suffix == ".gz"))


def checked_bound(instance: Instance, source: Source) -> tuple[Amount, Constraints]:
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
    )
    return bound, constraints
