"""The machine code of kernels on disk."""

import hashlib
import pickle
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from uscp.compiled.compiling import Kernel, compiling, put_off_if_wanted
from uscp.system.native import native

_LONGEST_WAIT = 15.0  # seconds, since the other process may be stopped, or get no core


class KernelCache(FunctionCache):
    """numba's cache, with two changes.

    A damaged file means compiling again, and no error. And a process that needs a kernel which
    another is compiling waits for it, and so leaves its core to other work.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _VerifiedFiles(self._cache_file)
        self._address = function.__module__, function.__name__
        self._lock_name, self._held = f"{function.__qualname__}.lock", ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := self._load(sig, target_context)) is not None:
            return found
        mark = Path(self.cache_path, self._lock_name).with_suffix(".later")
        put_off_if_wanted(Kernel(*self._address, sig, mark))
        self._held.enter_context(compiling())
        with suppress(OSError):  # some file systems have no locks
            _lock(self._held.enter_context(Path(self.cache_path, self._lock_name).open("ab")))  # noqa: SIM115
        return self._load(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Around each attempt to load or compile."""
        with self._held:
            yield

    def _load(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a file that was cut short can raise almost anything
            with suppress(OSError):
                self.flush()
            return None


class _VerifiedFiles:
    """numba's index and data files, with each entry's key and checksum kept beside its code.

    numba writes the index before the data, and reuses the names of old data files. So after a full
    disk or a kill, the index can lead from a key to machine code that was made for another.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        self._files.save(key, (self._label(key, code), code))

    def load(self, key: Any) -> Any:
        match self._files.load(key):
            case (label, bytes(code)) if label == self._label(key, code):
                return pickle.loads(code)
        return None

    def _label(self, key: Any, code: bytes) -> tuple[Any, ...]:
        return key, numba.__version__, hashlib.sha256(code).digest()


def _lock(file: IO[bytes]) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    while not native.try_lock(file) and time.monotonic() < deadline:
        time.sleep(0.05)
