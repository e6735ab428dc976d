"""A worker's process: how it keeps one run of a user's function from seeing another's state.

A new interpreter for each run would take a third of a second. Instead, one process serves many
runs, and each run loads the user's modules anew, after the generators have been seeded.

- On Linux, each run is made in a fork, so that nothing at all remains of it.
- Elsewhere it is made in the process itself, which then forgets the user's modules.
"""

import copy
import importlib
import os
import shutil
import sys
import tempfile
import threading
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path

from uscp.model.instance import Instance
from uscp.model.messages import Failed, Finished
from uscp.run.provenance import ImportLog
from uscp.run.records import Task
from uscp.run.workers.attempt import Attempt
from uscp.system import forking
from uscp.system.child import Parent
from uscp.system.processes import ImportMark

_PRELOADED = {"uscp", "cloudpickle", "numpy", "scipy", "numba", "llvmlite", "pandas", "networkx"}
"""The packages that a forking worker imports for later runs, once one run has imported them.

Importing them changes nothing that another function would notice. Other libraries are imported
again by each run, with its clock stopped.
"""
_NUMBA_FOLDER = "uscp-numba"


@dataclass(frozen=True)
class RunEnded:
    """The last message about a run, and whether the worker's process is fit for another."""

    ending: Finished | Failed
    is_reusable: bool = True


class RunServer:
    """The state that a worker's process keeps from one run to the next."""

    def __init__(self, parent: Parent) -> None:
        self._send, self._imports = parent.send, ImportLog(parent.send)
        self._modules_at_start = set(sys.modules)
        self._to_preload: list[str] = []
        self._scratch = Path(tempfile.gettempdir())  # which is this process's own
        self.instance: Instance | None = None

    def run(self, task: Task) -> RunEnded:
        assert self.instance is not None
        if not task.is_isolated:
            return RunEnded(Attempt(task, self.instance, self._send, self._imports).make())
        if not forking.HAS_FORK:
            return self._run_and_forget(task, copy.deepcopy(self.instance))
        self._preload()
        if forking.has_threads():
            return RunEnded(self._attempt(task, self.instance)[0], is_reusable=False)
        instance = self.instance
        ending, self._to_preload = forking.call_in_fork(lambda: self._attempt(task, instance))
        self._empty_scratch()
        return RunEnded(ending, is_reusable=not forking.has_orphans())

    def _attempt(self, task: Task, instance: Instance) -> tuple[Finished | Failed, list[str]]:
        """Make the run, and return how it ended and the names of the modules that it imported."""
        self._unload_own_modules(task)
        start, imports = ImportMark(), self._imports.for_new_run()
        attempt = Attempt(task, instance, self._send, imports)
        attempt.numba_folder = self._scratch / _NUMBA_FOLDER
        ending = attempt.make()
        own = _top_level_names(task)
        return ending, [name for name in start.later_modules() if name.partition(".")[0] not in own]

    def _run_and_forget(self, task: Task, instance: Instance) -> RunEnded:
        """Make the run in this process, and then undo what it has changed, as far as we can."""
        import psutil

        from uscp.run.own.sources import forgetting_imports

        path, variables = sys.path.copy(), os.environ.copy()
        streams = sys.stdin, sys.stdout, sys.stderr
        with chdir(os.getcwd()), forgetting_imports():
            ending, _ = self._attempt(task, instance)
        sys.path[:], (sys.stdin, sys.stdout, sys.stderr) = path, streams
        if os.environ != variables:
            os.environ.clear()
            os.environ.update(variables)
        self._empty_scratch()
        # Those two libraries clash with each other, and the next function may want the other.
        is_tainted = not {"ortools", "highspy"}.isdisjoint(sys.modules)
        is_busy = threading.active_count() > 1 or bool(psutil.Process().children())
        return RunEnded(ending, is_reusable=not (is_tainted or is_busy))

    def _unload_own_modules(self, task: Task) -> None:
        """Forget any module that an earlier run imported under the name of one of the user's."""
        own = _top_level_names(task)
        if any(name in sys.modules for name in own):
            for name in sys.modules.keys() - self._modules_at_start:
                if name.partition(".")[0] in own:
                    del sys.modules[name]

    def _preload(self) -> None:
        """Import the standard and well-known modules that the last run had to import."""
        if self._to_preload:
            for name in self._to_preload:
                package = name.partition(".")[0]
                if package in _PRELOADED or package in sys.stdlib_module_names:
                    with suppress(Exception):  # some names in `sys.modules` cannot be imported
                        importlib.import_module(name)
            if "numba" in sys.modules:
                from uscp.kernels.numba_internals import prepare_to_load_code

                prepare_to_load_code()
            self._to_preload = []
        self._imports.look_at_new_modules()

    def _empty_scratch(self) -> None:
        """Remove the temporary files that the run has left."""
        for path in self._scratch.iterdir():
            if path.name != _NUMBA_FOLDER:
                shutil.rmtree(path, ignore_errors=True)
                with suppress(OSError):
                    path.unlink()


def _top_level_names(task: Task) -> set[str]:
    """Return the names by which the user's own modules and packages are imported."""
    return {path.partition("/")[0].removesuffix(".py") for path in task.spec.sources} - {"uscp"}


_servers: dict[Parent, RunServer] = {}


def run_in_child(parent: Parent, task: Task, instance: Instance | None) -> RunEnded:
    """Make a run in a worker's process. If `instance` is None, it is that of the run before."""
    if parent not in _servers:
        _servers[parent] = RunServer(parent)
    server = _servers[parent]
    server.instance = instance or server.instance
    return server.run(task)
