"""`uscp hypertree`: find a hypertree decomposition, and print its width."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from uscp.cli import flags
from uscp.model.settings import (
    ReadOptions,
)


def command(
    instance: flags.OneInstance,
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="The method that covers the bags.")
    ] = "tabu",
    exact: Annotated[
        list[str] | None,
        Option(
            "-e",
            "--exact",
            metavar="SOLVER",
            help="A solver for the widest bags, or none. [default: branch]",
        ),
    ] = None,
    time: Annotated[float, Option(help="Seconds to try elimination orderings.")] = 3,
    exact_time: Annotated[float, Option(help="The seconds for each solver on each bag.")] = 2,
    seed: Annotated[int, Option(help="The first seed.")] = 1,
    jobs: Annotated[int | None, Option(help="Cores to use. [default: all]")] = None,
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write the decomposition in PACE 2019's .htd format.",
        ),
    ] = None,
    as_json: flags.Json = False,
    *,
    read: ReadOptions,
) -> None:
    """Find a generalized hypertree decomposition of a hypergraph. Its edges are the sets."""
    from uscp.api.hypertree import decompose
    from uscp.catalogue.names import load_one
    from uscp.model.errors import counted
    from uscp.system.files import check_writable, write_atomically
    from uscp.tools.hypertree import htd_text

    if out:
        check_writable(out)
    hypergraph = load_one(instance, read)
    result = decompose(
        hypergraph,
        method,
        exact or "branch",
        time=time,
        exact_time=exact_time,
        seed=seed,
        jobs=jobs,
    )
    found, proven = result.decomposition, result.lower_bound == result.decomposition.width
    if out:
        write_atomically(out, htd_text(hypergraph, found))
    if as_json:
        tree = {
            "tree_lower_bound": result.lower_bound,
            "proven_for_tree": proven,
            "bags": len(found.bags),
        }
        print(json.dumps({"width": found.width, **tree, "orderings": result.orderings}))
        return
    print(
        f"Width {found.width}, with {counted(len(found.bags), 'bag')}: the best of "
        f"{counted(result.orderings, 'ordering')}, and checked."
    )
    if proven:
        print("The widest bag's cover is proven. That proves the width of this tree only:")
    else:
        print(
            "The widest bag's cover is not proven: this tree needs "
            f"{result.lower_bound} to {found.width} edges, and"
        )
    print("another tree may be narrower.")
