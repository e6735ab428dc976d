"""`uscp info`"""

import json
from typing import Annotated

from typer import Argument

from uscp.cli import flags


@flags.reads_instances
def command(
    read: flags.ReadOptions,
    instances: Annotated[
        list[str], Argument(metavar="INSTANCE...", help="Files, folders, built-ins or suites.")
    ],
    as_json: flags.Json = False,
) -> None:
    """Describe instances. With --json, one gives an object, and several give a list."""
    from uscp.api.describe import describe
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
