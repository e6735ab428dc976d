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
    import numpy as np

    from uscp.formats.best_known import best_known
    from uscp.formats.load import load_all
    from uscp.model.errors import printable

    documents = []
    for one in load_all(instances, read):
        known = best_known(one)
        counts = {"elements": one.n_elements, "sets": one.n_sets, "nonzeros": one.nonzeros}
        documents.append(
            {
                "name": one.name,
                "format": one.format,
                **counts,
                "best_known": known and known.size,
                "fingerprint": one.fingerprint,
            }
        )
        if as_json:
            continue
        lines = {
            "format": one.format,
            **{name: f"{count:,}" for name, count in counts.items()},
            "density": f"{100 * one.density:.3g}%",
        }
        for name, start in (
            ("elements a set", one.set_start),
            ("sets an element", one.element_start),
        ):
            sizes = np.diff(start)
            lines[name] = f"{sizes.min():,} to {sizes.max():,}, mean {sizes.mean():,.1f}"
        if known:
            lines["best known"] = f"{known.size} ({known.instance}; {known.source})"
        print(
            printable(one.name), *(f"  {name:16} {text}" for name, text in lines.items()), sep="\n"
        )
    if as_json:
        print(json.dumps(documents[0] if len(documents) == 1 else documents))
