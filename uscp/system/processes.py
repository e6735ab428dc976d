"""Start Python interpreters that work for us, and keep track of what they import.

None of them outlives us, and none leaves a temporary file.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from multiprocessing.connection import Pipe
from typing import Any

from uscp.system.native import native

Connection = Any
"""The annotation for a connection of `multiprocessing`, whose class depends on the system."""
MOST_OUTPUT = 32 * 2**20
"""The most bytes that a child process may print in one run. One that prints more is killed."""
_ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Interpreter(native.ProcessGroup):
    """A child Python process, with a temporary folder that dies with it.

    Its numerical libraries get one thread.
    """

    def __init__(self, command: Sequence[str], channel: int, **options: Any) -> None:
        self._scratch = tempfile.mkdtemp(prefix="uscp-")
        _scratch_folders[self._scratch] = self
        scratch = dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._scratch)  # PuLP reads all three
        variables = {**_ONE_CORE, **os.environ, "PYTHONHASHSEED": "0", **scratch}
        super().__init__(command, channel, stdin=subprocess.DEVNULL, env=variables, **options)

    def kill(self) -> None:
        super().kill()
        shutil.rmtree(self._scratch, ignore_errors=True)
        _scratch_folders.pop(self._scratch, None)


_scratch_folders: dict[str, Interpreter] = {}


def kill_all() -> None:
    """Kill every interpreter that we started and remove its folder, before an abrupt exit."""
    for folder, child in _scratch_folders.copy().items():
        with suppress(AttributeError):  # another thread is just starting it
            child.abort()
        shutil.rmtree(folder, ignore_errors=True)


def start_python(
    module: str, purpose: str, imports: Sequence[str] = (), **options: Any
) -> tuple[Interpreter, Connection]:
    """Call a module's `main(connection)` in a new interpreter. Return it, and our end of that.

    `purpose` is shown in its command line, and the modules in `imports` are imported first.
    `multiprocessing` is not used, as it would run the user's script again.
    """
    code = (
        "import gc, json, sys; sys.path[:] = json.loads(sys.argv[1]); "
        # Imports leave little garbage, and looking for it would take a quarter of their time.
        f"gc.disable(); import {', '.join([module, *imports])}; gc.freeze(); gc.enable(); "
        "from uscp.system.native import native; "
        f"from {module} import main; main(native.connection_to(int(sys.argv[2])))"
    )
    path = json.dumps([os.path.abspath(folder) for folder in sys.path])
    ours, theirs = Pipe()
    with theirs:
        command = [sys.executable, "-P", "-c", code, path, str(theirs.fileno()), purpose]
        return Interpreter(command, theirs.fileno(), **options), ours


of_children: dict[str, str] = {}
"""The files of the modules that our child processes have reported importing, by name."""


class ImportMark:
    """A point in the order of this process's imports, from which later ones can be listed.

    The earlier ones are not looked at. In a fork, that would copy the memory of each of them.
    """

    def __init__(self) -> None:
        self._count, self._last = len(sys.modules), next(reversed(sys.modules))

    def later_modules(self) -> list[str]:
        """Return the names of the modules imported since, or of all if some have been removed."""
        added = len(sys.modules) - self._count
        latest = list(islice(reversed(sys.modules), max(0, added) + 1))
        if added >= 0 and latest.pop() == self._last:
            return latest[::-1]
        return list(sys.modules)


def module_files(since: ImportMark | None = None) -> dict[str, str]:
    """Return the file of each module that this process or its children have imported, by name.

    With `since`, this process's earlier modules may be left out.
    """
    # Not `getattr`: some modules answer to every name, or import more when they are asked.
    files = {
        name: getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
        for name in (since.later_modules() if since else list(sys.modules))
    }
    return of_children | {name: file for name, file in files.items() if isinstance(file, str)}


def module_count() -> int:
    """Return the number of modules imported here, plus those that child processes have reported.

    It is a quick way to see whether any new module has been imported.
    """
    return len(sys.modules) + len(of_children)
