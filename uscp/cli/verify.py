"""`uscp verify`"""

import json
from typing import Annotated

from typer import Argument, Exit

from uscp.cli import flags


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instance: flags.OneInstance,
    file: Annotated[
        str, Argument(metavar="FILE", help="A cover or a certificate, or - for stdin.")
    ],
    as_json: flags.Json = False,
) -> None:
    """Check a cover or a certificate, without any solver. Exit 1 if it does not hold."""
    from uscp.catalogue.names import load_one
    from uscp.formats.covers import check_version, json_document, read_cover
    from uscp.formats.source import open_source
    from uscp.model.cover import CoverError, objective
    from uscp.model.errors import counted, printable
    from uscp.model.instance import rows_of
    from uscp.proof import certificate
    from uscp.proof.rules import ProofError

    problem, source = load_one(instance, read), open_source(file)
    is_certificate = (
        source.data.lstrip()[:1] == b"{" and f'"{certificate.KIND}"'.encode() in source.data
    )
    result: dict[str, object] = {"valid": True, "size": None, "lower_bound": None, "error": None}
    try:
        if is_certificate:
            document = json_document(source)
            check_version(source.name, document.get("format"), certificate.FORMAT)
            result["lower_bound"] = lower = certificate.check_certificate(
                rows_of(problem), problem.fingerprint, document
            )
            message = f"Valid certificate: every cover has at least {counted(lower, 'set')}."
        else:
            result["size"] = size = objective(problem, read_cover(source, problem))
            message = f"Valid cover of {counted(size, 'set')}."
    except (CoverError, ProofError) as error:
        result |= {"valid": False, "error": str(error)}
        message = f"Rejected: {error}."
    print(json.dumps(result) if as_json else printable(message))
    raise Exit(0 if result["valid"] else 1)
