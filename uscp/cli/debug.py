"""`uscp debug`: run a user's function once in this process, where a debugger can follow it."""

import sys
from typing import Annotated

from typer import Exit, Option

from uscp.cli import flags
from uscp.model.settings import (
    ReadOptions,
)


def command(
    instance: flags.OneInstance,
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="Your function: my_file.py:search.")
    ],
    seed: Annotated[int, Option(help="The run's seed.")] = 1,
    time: Annotated[
        float | None, Option(help="The seconds that the function is given. [default: 1]")
    ] = None,
    iterations: Annotated[
        int | None, Option(help="The iterations that the function is given.")
    ] = None,
    pdb: Annotated[
        bool, Option("--pdb", help="Open the debugger if the function raises an error.")
    ] = False,
    *,
    read: ReadOptions,
) -> None:
    """Make one run of your function in this process. Its breakpoints and prints work."""
    from pdb import post_mortem

    from uscp.api.debug import debug
    from uscp.catalogue.names import load_one
    from uscp.model.cover import cover_in_words, from_labels
    from uscp.model.errors import InputError, RunError
    from uscp.run.workers.attempt import traceback_of

    problem = load_one(instance, read)
    try:
        cover = debug(problem, method, seed=seed, time=time, iterations=iterations)
    except (InputError, RunError):
        raise
    except Exception as error:
        print(traceback_of(error), end="", file=sys.stderr)
        if pdb:
            post_mortem(error.__traceback__)
        raise Exit(1) from None
    print(f"Valid {cover_in_words(problem, from_labels(problem, cover))}.")
