"""Hooks by which other code watches the compiling of kernels, or defers it.

A run watches so that it can stop its clock meanwhile. A portfolio defers: it has a missing kernel
compiled in the background, and does other work until that is ready. `numba_internals.py` calls the
hooks. This module does not import numba, so it is quick to import.
"""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple


class CompileWatcher(NamedTuple):
    """The callbacks of someone who wants to know when kernels are loaded or compiled."""

    while_preparing: Callable[[], AbstractContextManager[None]]
    """Makes a context manager, which is entered while any thread loads or compiles a kernel."""
    on_compiling: Callable[[], None]
    """The function that is called when a kernel is not in the cache, and must be compiled."""


class MissingKernel(NamedTuple):
    """A kernel that is not in the cache, described so that another process can compile it."""

    module: str
    name: str
    signature: Any
    """The numba types of the arguments for which the kernel must be compiled."""
    mark: Path
    """A marker file. If it exists, compiling this kernel has been deferred once before."""


class NotCompiled(Exception):
    """Raised by a call of a kernel that is still being compiled in the background.

    The work that needs the kernel may start again once the event `ready` is set.
    """

    def __init__(self, ready: threading.Event) -> None:
        self.ready = ready


BackgroundCompiler = Callable[[MissingKernel], threading.Event | None]
"""A function that has a missing kernel compiled in the background.

It returns an event that is set when the kernel is ready, or None if the caller should not defer,
and should compile or wait for the kernel now.
"""

_this_thread = threading.local()
_watchers: dict[object, CompileWatcher] = {}


@contextmanager
def watching(watcher: CompileWatcher) -> Iterator[None]:
    """Tell `watcher` of the kernels that any thread loads or compiles during this block."""
    _watchers[key := object()] = watcher
    try:
        yield
    finally:
        del _watchers[key]


@contextmanager
def preparing() -> Iterator[None]:
    """Tell the code that has registered through `watching` that this block loads or compiles.

    The context manager from each such `CompileWatcher.while_preparing` is held during the block. A
    run uses it to stop its clock while a kernel is made ready.
    """
    with ExitStack() as stack:
        for watcher in _watchers.copy().values():
            stack.enter_context(watcher.while_preparing())
        yield


@contextmanager
def compiling() -> Iterator[None]:
    """Announce that this block compiles a kernel, and pause garbage collection during it.

    It calls `on_compiling` of each `CompileWatcher` registered through `watching`. The compiler
    makes millions of objects, and collecting them would take a sixth of its time.
    """
    for watcher in _watchers.copy().values():
        watcher.on_compiling()
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()
            gc.collect()  # now, while the clocks stand still


@contextmanager
def deferring_compilation(compiler: BackgroundCompiler | None) -> Iterator[None]:
    """During this block, offer each uncached kernel that this thread calls to `compiler`.

    If that agrees to compile it in the background, the kernel's call raises `NotCompiled` and does
    not wait. With None, kernels are compiled as usual.
    """
    _this_thread.compiler = compiler
    try:
        yield
    finally:
        _this_thread.compiler = None


def defer_if_wanted(kernel: MissingKernel) -> None:
    """Offer the kernel to the background compiler set by `deferring_compilation`, if any.

    Raise `NotCompiled` if that takes it on. Otherwise return, and the caller compiles it.
    """
    compiler = getattr(_this_thread, "compiler", None)
    if compiler and (ready := compiler(kernel)):
        raise NotCompiled(ready)
