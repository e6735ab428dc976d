"""Every use of numba's private interface, each with its reason.

No other module of ours imports from `numba.core` or `numba.np`, or touches a dispatcher's private
attributes. When a new numba breaks something, this is the file to mend. `pyproject.toml` caps
numba's version for that reason.
"""

import hashlib
import itertools
import os
import pickle
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numba
import numpy as np
from numba import _helperlib, njit, types
from numba.core import entrypoints, event
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

from uscp.kernels.compiling import MissingKernel, compiling, defer_if_wanted, preparing
from uscp.model.run import Clock
from uscp.system.native import native

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # nothing calls a kernel from C, and the wrapper is slow to compile
    # Kernels allocate nothing, so they need no reference counting. It would otherwise dominate
    # small functions that pass a tuple of arrays around.
    "_nrt": False,
}
_MOST_SHARED = 500  # files with the code of users' functions; the oldest are removed
_LONGEST_WAIT = 15.0  # seconds for another process's lock, since it may be stopped or get no core


def kernel_dispatcher(function: Callable[..., Any]) -> Any:
    """Return numba's dispatcher for a kernel, with our disk cache and our hooks around compiling.

    numba has no public way to give a function another cache, or to act before and after it loads or
    compiles one. We need the second in order to stop the runs' clocks meanwhile.
    """
    dispatcher = njit(**_OPTIONS)(function)
    in_use: Callable[[], AbstractContextManager[None]] = compiling
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        dispatcher._cache = KernelCache(function)
        in_use = dispatcher._cache.in_use
    plain_compile = dispatcher.compile

    def compile_watched(signature: Any) -> Any:
        with preparing(), global_compiler_lock, in_use():
            return plain_compile(signature)

    dispatcher.compile = compile_watched
    return dispatcher


def inlined_dispatcher(function: Callable[..., Any]) -> Any:
    """Return numba's dispatcher for a function that is only ever inlined into kernels.

    numba would make machine code for the function itself, and compile it again for each constant
    that it is called with. Both only lengthen the first use, so both are switched off. The
    constants still reach its code when that is inlined.
    """
    dispatcher = njit(
        forceinline=True, no_cpython_wrapper=True, pipeline_class=_InlinedCompiler, **_OPTIONS
    )(function)
    plain = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: plain(
        tuple(map(types.unliteral, arguments)), keywords
    )
    return dispatcher


class _LinkedOnly(JITCodeLibrary):
    """An LLVM module that is optimised and linked into others, and never becomes machine code."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> "_LinkedOnly":
        """Stand in for the code generator, which numba asks for only to call `set_env`."""
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _InlinedCompiler(Compiler):
    """numba's usual compiler, but its LLVM output is only linked into callers, never run itself."""

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "part"), *rest)


class KernelCache(FunctionCache):
    """numba's cache of machine code on disk, made safe for crashes and for several processes.

    A damaged or mismatched file means compiling again, and no error. A process that needs a kernel
    which another is compiling waits for it, and so leaves its core to other work.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _VerifiedFiles(self._cache_file)
        self._address = function.__module__, function.__name__
        self._lock_name, self._held = f"{function.__qualname__}.lock", ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the cached code for the signature `sig`, or None so that numba compiles it.

        With None, a file lock is held if possible, which makes other processes wait for the result.
        Raise `NotCompiled` if a background compiler takes the kernel on instead.
        """
        if (found := self._load(sig, target_context)) is not None:
            return found
        lock_path = Path(self.cache_path, self._lock_name)
        defer_if_wanted(MissingKernel(*self._address, sig, lock_path.with_suffix(".later")))
        self._held.enter_context(compiling())
        with suppress(OSError):  # some file systems have no locks
            _lock(self._held.enter_context(lock_path.open("ab")))
        return self._load(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Surround one attempt to load or compile a kernel, and then release its file lock."""
        with self._held:
            yield

    def _load(self, sig: Any, target_context: Any) -> Any:
        # numba's `load_overload` first sets up its compiler and its memory allocator, which takes
        # most of a second. Loading a kernel needs neither, since kernels allocate nothing.
        try:
            return self._load_overload(sig, target_context)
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
    """Lock the file, or go on without the lock if another process holds it for too long."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while not native.try_lock(file) and time.monotonic() < deadline:
        time.sleep(0.05)


def finish_starting_numba() -> None:
    """Do now what numba leaves to its first call, so that no run's clock is charged for it.

    It imports more of itself then, and reads every installed library's metadata for plug-ins.
    """
    numba.typeof(np.zeros(0))
    entrypoints.init_all()


def seed_numba(seed: int) -> None:
    """Seed numba's own two generators, from which a user's compiled function draws.

    The public way is to call `seed` in a compiled function, which each run would have to compile.
    """
    for state in (_helperlib.rnd_get_py_state_ptr(), _helperlib.rnd_get_np_state_ptr()):
        _helperlib.rnd_seed(state, seed % 2**32)


def pausing_while_compiling(clock: Callable[[], Clock]) -> AbstractContextManager[Any]:
    """Stop the current clock whenever numba compiles any function, or loads one from its cache.

    This is for users' functions. numba's public event for compiling leaves the loading out, so we
    listen to its compiler lock.
    """

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            clock().pause()

        def on_end(self, _: object) -> None:
            clock().resume()

    return event.install_listener("numba:compiler_lock", Listener())


def prepare_to_load_code() -> None:
    """Do the set-up that numba needs before it can load any machine code, which takes 0.2 s.

    A worker does it before it forks, so that no run has to.
    """
    from numba.core.registry import cpu_target

    finish_starting_numba()
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()


@contextmanager
def sharing_code(folder: Path, key_of: Callable[[Any, Any], str | None]) -> Iterator[None]:
    """Keep the machine code of users' numba functions in a folder, and reuse what is there.

    `key_of` names the code of a dispatcher for a signature, or returns None if it must be compiled.
    numba's own cache cannot serve: each function must ask for it, it needs a source file, and it
    does not notice when a global has another value.
    """
    plain_compile = Dispatcher.compile

    def compile_shared(dispatcher: Any, signature: Any) -> Any:
        if isinstance(dispatcher._cache, NullCache):
            dispatcher._cache = _SharedCode(folder, lambda sig: key_of(dispatcher, sig))
        return plain_compile(dispatcher, signature)

    # A function's symbol has a serial number, which must differ from those in code that is loaded.
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
    Dispatcher.compile = compile_shared
    try:
        yield
    finally:
        Dispatcher.compile = plain_compile


class _SharedCode(NullCache):
    """A cache for one numba function, with a file in `folder` for each key that `key_of` gives."""

    def __init__(self, folder: Path, key_of: Callable[[Any], str | None]) -> None:
        self._folder, self._key_of = folder, key_of

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (key := self._key_of(sig)) and (self._folder / key).is_file():
            target_context.refresh()
            with suppress(Exception):  # what cannot be loaded is compiled again
                parts = pickle.loads((self._folder / key).read_bytes())
                return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, result: Any) -> None:
        holds_addresses = result.lifted or result.objectmode or result.library.has_dynamic_globals
        if not holds_addresses and (key := self._key_of(sig)):
            with suppress(Exception):  # what cannot be saved is compiled again
                self._folder.mkdir(exist_ok=True)
                (self._folder / key).write_bytes(dumps(result._reduce()))
                for old in sorted(self._folder.iterdir(), key=os.path.getmtime)[:-_MOST_SHARED]:
                    old.unlink()


def item_pointer(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    """Emit a pointer to the item at an offset into a contiguous array of any shape.

    This is for intrinsics. numba's own indexing would test for a negative index.
    """
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [offset])


def array_view(
    context: Any, builder: Any, array_type: Any, array: Any, first: Any, length: Any
) -> Any:
    """Emit a view of `length` items of a one-dimensional array, from the item `first` on.

    This is for intrinsics. numba's own slicing would clip both ends to the array.
    """
    from numba.np.arrayobj import populate_array  # a slow import, which only compiling needs

    whole = context.make_array(array_type)(context, builder, array)
    view = context.make_array(array_type)(context, builder)
    data = builder.gep(whole.data, [first])
    populate_array(view, data, [length], whole.strides, whole.itemsize, meminfo=None)
    return view._getvalue()
