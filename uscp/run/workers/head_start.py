"""Start workers before their runs, so that they import their libraries while a core is idle.

The command line starts a study's first workers while it imports pandas itself. So this module
imports nothing that is slow.
"""

import importlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from uscp.system.child import Child, Parent

BUILT_IN = "numba"
"""The kind of worker that runs the built-in methods."""
ISOLATED = "isolated"
"""The kind of worker that runs users' Python functions."""
_MODULES = {
    BUILT_IN: ("uscp.heuristics.greedy",),
    ISOLATED: (),
    "ortools": ("ortools.sat.python.cp_model",),
    "highs": ("pulp", "highspy"),
}
"""The slow imports of each kind of worker."""
_WORKER = "uscp.run.workers.isolation"
_MOST = 2  # since a small study may not need more

_waiting: defaultdict[str, list[Child]] = defaultdict(list)


@contextmanager
def head_start(kind: str, cores: int) -> Iterator[None]:
    """Start a few workers' processes of this kind for the block, and end those that nobody took."""
    with ExitStack() as stack:
        for _ in range(min(cores, _MOST)):
            child = Child("worker", keeps_output=True, imports=[_WORKER, *_MODULES[kind]])
            stack.enter_context(on_offer(kind, child))
        yield


@contextmanager
def on_offer(kind: str, child: Child) -> Iterator[None]:
    """Let a worker of this kind take the process during the block, and end it if none does."""
    _waiting[kind].append(child)
    try:
        yield
    finally:
        with suppress(ValueError):
            _waiting[kind].remove(child)
            child.close()


def import_for(_parent: Parent, kind: str) -> None:
    """Import, in a child process, what a worker of this kind will need."""
    for module in (_WORKER, *_MODULES.get(kind, ())):
        importlib.import_module(module)


def worker_process(kind: str, folder: str | None = None) -> Child:
    """Return a worker's process: one of this kind with a head start, or a new one in `folder`."""
    with suppress(IndexError):
        return _waiting.get(kind, []).pop()
    return Child("worker", keeps_output=True, folder=folder)
