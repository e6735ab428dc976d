"""`uscp info`: print a description of each instance."""

import json
from typing import Annotated

from typer import Argument

from uscp.cli import flags
from uscp.model.settings import (
    ReadOptions,
)


def command(
    instances: Annotated[
        list[str], Argument(metavar="INSTANCE...", help="Files, folders, built-ins or suites.")
    ],
    as_json: flags.Json = False,
    *,
    read: ReadOptions,
) -> None:
    """Describe instances. With --json, one gives an object, and several give a list."""
    from uscp.api.info import describe
    from uscp.catalogue.names import load_all
    from uscp.model.errors import printable

    documents = []
    for instance in load_all(instances, read):
        document, lines = describe(instance)
        documents.append(document)
        if not as_json:
            shown = [instance.name, *(f"  {name:16} {text}" for name, text in lines)]
            print(*map(printable, shown), sep="\n")
    if as_json:
        print(json.dumps(documents[0] if len(documents) == 1 else documents, default=str))
