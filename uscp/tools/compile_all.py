"""Fill the cache of compiled kernels, by running each method and solver briefly on small instances.

numba compiles a kernel for the types with which it is called, so a real call is the way to learn
them. The calls are shared out among processes, since one process compiles one kernel at a time.
"""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import NamedTuple

from uscp.catalogue.families import built_in
from uscp.exact import SOLVERS
from uscp.heuristics import METHODS
from uscp.model.errors import RunError
from uscp.model.instance import Instance, features_of
from uscp.run.records import Limits, Spec, Task
from uscp.run.specs import method_spec, solver_spec
from uscp.run.workers.worker import ThreadWorker
from uscp.system.child import Child, Parent, Raised

_SECONDS = 0.15
_LOOK_SECONDS = 0.01


def _costed() -> Instance:
    instance = built_in("random:elements=150,sets=300,density=0.04,seed=1")
    return instance.with_costs([10 + index % 7 for index in range(instance.n_sets)])


def _circulant_graph(vertices: int = 61) -> Instance:
    """Return a vertex cover problem in which each vertex has six neighbours."""
    edges = [{v, (v + step) % vertices} for v in range(vertices) for step in (1, 8, 19)]
    return Instance.from_sets(
        [[index for index, edge in enumerate(edges) if v in edge] for v in range(vertices)]
    )


_KINDS: dict[str, Callable[[], Instance]] = {
    "dense": lambda: built_in("random:elements=100,sets=400,density=0.1,seed=1"),
    "sparse": lambda: built_in("random:elements=600,sets=900,density=0.007,seed=1"),
    "symmetric": lambda: built_in("sts45"),
    "graph": _circulant_graph,
    "costed": _costed,
}
"""A maker of a small instance for each kind that gets kernels of its own."""


class _ShortRun(NamedTuple):
    """A short run of a method or solver on the instance of one of the `_KINDS`."""

    spec: Spec
    kind: str


def compile_all(cores: int, on_done: Callable[[int, int, str], None]) -> None:
    """Compile the kernels of all methods and solvers, on this many `cores`.

    After each short run, `on_done` gets the number done, the number in all, and the run's name.
    """
    specs = [*map(method_spec, METHODS), *map(solver_spec, SOLVERS)]
    waiting = deque(
        _ShortRun(spec, kind)
        for kind, make in _KINDS.items()
        for features in [features_of(make())]
        for spec in specs
        if spec.process == "numba" and features <= {*spec.takes}
    )
    total = len(waiting)
    with ExitStack() as stack:
        idle = [stack.enter_context(closing(Child("compiler"))) for _ in range(min(cores, total))]
        busy: dict[Child, _ShortRun] = {}
        while waiting or busy:
            while idle and waiting:
                # Neighbours share kernels, so two processes take their runs from opposite ends.
                is_shared = any(one.kind == waiting[0].kind for one in busy.values())
                short = waiting.pop() if is_shared else waiting.popleft()
                busy[child := idle.pop()] = short
                child.call(_run, short)
            for child, short in list(busy.items()):
                if message := child.receive(_LOOK_SECONDS):
                    name = f"{short.spec.label} on a {short.kind} instance"
                    if isinstance(message, Raised):
                        raise RunError(f"{name} failed: {message.reason}")
                    del busy[child]
                    idle.append(child)
                    on_done(total - len(waiting) - len(busy), total, name)


def _run(_parent: Parent, short: _ShortRun) -> None:
    """Make a short run in this process. A solver runs both with the reductions and without."""
    instance, spec = _KINDS[short.kind](), short.spec
    whole = [replace(spec, options={"reduce": False})] if spec.by_parts else []
    for each in (spec, *whole):
        run = ThreadWorker(lambda: None).run(Task(each, "", 1, Limits(_SECONDS)), instance)
        if run.error:
            raise RunError(run.error)
