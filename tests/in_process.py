"""Run the command's `main()` in the tests' own process, which spares a second or two of imports.

The command gets its own arguments and standard streams. Whatever it changes that would have ended
with its process is put back afterwards.
"""

import gc
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from contextlib import contextmanager
from pathlib import Path
from subprocess import CompletedProcess
from unittest.mock import patch

from uscp.cli import main as command_line
from uscp.model.errors import notices
from uscp.system import processes


def run_main(words, input=""):
    """Return what `subprocess.run` would. An error that `main()` does not handle is raised."""
    stdin, stdout, stderr = _stream(input), _stream(), _stream()
    with (
        patch.multiple(sys, argv=["uscp", *words], stdin=stdin, stdout=stdout, stderr=stderr),
        patch.dict(os.environ),
        patch.dict(processes.of_children),
        # The real one would end pytest's process without a word, if its user pressed Ctrl-C.
        patch.object(command_line, "exit_interrupted", side_effect=KeyboardInterrupt),
        _stray_errors_on_stderr(),
        _restoring_notices(),
        _restoring_signals(),
        _forgetting_the_users_modules(),
    ):
        try:
            command_line.main()
            status = 0
        except SystemExit as ending:
            status = ending.code or 0
        finally:
            gc.unfreeze()
    return CompletedProcess(["uscp", *words], status, _written_to(stdout), _written_to(stderr))


def _stream(text=""):
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", write_through=True)


def _written_to(stream):
    return stream.buffer.getvalue().decode().replace("\r\n", "\n")


@contextmanager
def _stray_errors_on_stderr():
    """Print warnings and the errors of threads as Python does. pytest would keep them aside."""

    def show(message, category, filename, lineno, file=None, line=None):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, line))

    with (
        warnings.catch_warnings(),
        patch.object(threading, "excepthook", threading.__excepthook__),
        patch.object(sys, "unraisablehook", sys.__unraisablehook__),
    ):
        warnings.showwarning = show
        for hidden in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", hidden)
        yield


@contextmanager
def _restoring_notices():
    level = notices.level
    try:
        with patch.multiple(notices, handlers=[], propagate=notices.propagate):
            yield
    finally:
        notices.setLevel(level)


@contextmanager
def _restoring_signals():
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) != handler:
                signal.signal(number, handler)


@contextmanager
def _forgetting_the_users_modules():
    """Unload what the command imports from the test's folder, so that the next one sees edits."""
    before = set(sys.modules)
    importlib.invalidate_caches()
    try:
        with patch.object(sys, "path", sys.path.copy()):
            yield
    finally:
        for name in set(sys.modules) - before:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if file and Path(file).is_relative_to(Path.cwd()):
                del sys.modules[name]
