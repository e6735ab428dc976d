"""Certificates: a proof of a lower bound, in a file that names the instance it is for."""

import gzip
import json
from typing import Any

from uscp.exact.checker import ProofError, check
from uscp.model.instance import Instance
from uscp.model.run import Proof

FORMAT = 1
KIND = "uscp certificate"

__all__ = [
    "FORMAT",
    "KIND",
    "ProofError",
    "certificate_bytes",
    "certificate_for",
    "check_certificate",
    "check_proof",
]


def certificate_for(
    name: str, fingerprint: str, proof: Proof, best_bound: int, source: str
) -> dict[str, Any]:
    """The document for a proof. It says so if the best bound, from `source`, is a higher one."""
    document = {
        "kind": KIND,
        "format": FORMAT,
        "instance": name,
        "fingerprint": fingerprint,
        "lower_bound": proof["bound"],
    }
    if best_bound > proof["bound"]:
        document["note"] = (
            f"{source} reached {best_bound}, which is a solver's word. "
            "This is the best bound that can be checked."
        )
    return {**document, "proof": proof}


def certificate_bytes(document: dict[str, Any], *, compressed: bool) -> bytes:
    content = json.dumps(document, separators=(",", ":")).encode() + b"\n"
    return gzip.compress(content, 6, mtime=0) if compressed else content


def check_certificate(instance: Instance, document: dict[str, Any]) -> int:
    """The bound that the certificate proves for this instance, or a `ProofError`."""
    if document.get("fingerprint") != instance.fingerprint:
        raise ProofError(f"it is for another instance ({document.get('instance')})")
    claim, proven = document.get("lower_bound"), check_proof(instance, document.get("proof"))
    if type(claim) is not int or claim > proven:
        raise ProofError(f"it claims {claim}, and its proof supports {proven}")
    return claim


def check_proof(instance: Instance, proof: Any) -> int:
    sets, start = instance.element_sets.tolist(), instance.element_start.tolist()
    return check([sets[start[e] : start[e + 1]] for e in range(instance.n_elements)], proof)
