"""The process that compiles ahead of the runs, and what it is given to do."""

import gc
import importlib
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from uscp.compiled.compiling import Kernel
from uscp.exact import SOLVERS
from uscp.model.instance import Instance, features_of
from uscp.run.records import Limits, Spec, Task
from uscp.run.specs import is_portfolio, method_spec, solver_spec
from uscp.run.workers.here import WorkerHere
from uscp.system.processes import Connection


@dataclass(frozen=True)
class ToyRun:
    """A short run on a small instance, which compiles the kernels that it uses."""

    spec: Spec
    with_costs: bool


@dataclass(frozen=True)
class FirstSearch:
    instance: Instance


Piece = ToyRun | FirstSearch | Kernel
_MOST_NONZEROS_SENT = 2_000_000


def pieces_for(runs: list[tuple[Task, Instance]]) -> list[Piece]:
    """What the last runs need comes first, since the first runs compile for themselves."""
    from uscp.exact.portfolio.small_parts import SMALL_NONZEROS

    pieces: list[Piece] = []
    for task, instance in reversed(runs):
        specs = [task.spec]
        if task.compile_elsewhere and instance.nonzeros > SMALL_NONZEROS:
            search = ToyRun(method_spec("weighting"), instance.whole_costs is not None)
            return [FirstSearch(instance)] * (instance.nonzeros <= _MOST_NONZEROS_SENT) + [search]
        if is_portfolio(task.spec):  # branching is the first engine that a small part needs
            engines = sorted(SOLVERS, key=lambda name: name != "branch")
            specs = [solver_spec(name) for name in engines]
            specs.insert(1, method_spec("weighting"))
        pieces += [
            ToyRun(spec, instance.whole_costs is not None)
            for spec in specs
            if spec.process == "numba"
            and not spec.foreign
            and features_of(instance) <= {*spec.takes}
        ]
    return pieces


def main(connection: Connection) -> None:
    gc.disable()  # the compiler's garbage ends with this process
    with suppress(EOFError):
        while True:
            compile_piece(connection.recv())
            connection.send(None)


def compile_piece(piece: Piece) -> None:
    if isinstance(piece, Kernel):
        kernel = getattr(importlib.import_module(piece.module), piece.name)
        with suppress(AttributeError):  # one that is made on first use is compiled where it is used
            kernel.compile(piece.signature)
    elif isinstance(piece, FirstSearch):
        from uscp.heuristics.weighting.choice import choose_searches

        cover = np.unique(piece.instance.cheapest_sets())
        searches = choose_searches(piece.instance, len(cover), 1, True)
        max(searches, key=lambda one: one.compiles_quickly).start(cover).advance(1, 0)
    else:
        ring = Instance.from_sets(
            [[n, (n + 1) % 23, (n + 3) % 23, (n + 7) % 23] for n in range(23)],
            costs=[10 + n % 3 for n in range(23)] if piece.with_costs else None,
        )
        whole = {"reduce": False} if piece.spec.by_parts else {}
        spec = replace(piece.spec, options=piece.spec.options | whole)
        WorkerHere(lambda: None).run(Task(spec, "", 1, Limits(0.05)), ring)
