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

    from uscp.catalogue.best_known import best_known
    from uscp.catalogue.names import load_all
    from uscp.model.errors import printable

    documents = []
    for instance in load_all(instances, read):
        known = best_known(instance)
        counts = {
            "elements": instance.n_elements,
            "sets": instance.n_sets,
            "nonzeros": instance.nonzeros,
        }
        documents.append(
            {
                "name": instance.name,
                "format": instance.format,
                **counts,
                "best_known": known and known.size,
                "fingerprint": instance.fingerprint,
            }
        )
        if as_json:
            continue
        lines = {
            "format": instance.format,
            **{name: f"{count:,}" for name, count in counts.items()},
            "density": f"{100 * instance.density:.3g}%",
        }
        for name, start in (
            ("elements a set", instance.set_start),
            ("sets an element", instance.element_start),
        ):
            sizes = np.diff(start)
            lines[name] = f"{sizes.min():,} to {sizes.max():,}, mean {sizes.mean():,.1f}"
        if known:
            lines["best known"] = f"{known.size} ({known.instance}; {known.source})"
        print(
            printable(instance.name),
            *(f"  {name:16} {text}" for name, text in lines.items()),
            sep="\n",
        )
    if as_json:
        print(json.dumps(documents[0] if len(documents) == 1 else documents))
