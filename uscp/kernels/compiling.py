"""Who is told when a kernel is loaded or compiled. This module does not import numba."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple


class CompileWatcher(NamedTuple):
    while_preparing: Callable[[], AbstractContextManager[None]]
    """Entered while any thread loads or compiles a kernel."""
    on_compiling: Callable[[], None]
    """Called when a kernel is not in the cache."""


class MissingKernel(NamedTuple):
    """One that is not in the cache, as another process can find it."""

    module: str
    name: str
    signature: Any
    mark: Path
    """A file that is to say that it has once been put off."""


class NotCompiled(Exception):
    """A kernel is being compiled elsewhere. What needs it may start again once it is `ready`."""

    def __init__(self, ready: threading.Event) -> None:
        self.ready = ready


BackgroundCompiler = Callable[[MissingKernel], threading.Event | None]
"""It has a kernel compiled, and gives an event for when that is done. None means to wait for it."""

_this_thread = threading.local()
_watchers: dict[object, CompileWatcher] = {}


@contextmanager
def watching(watcher: CompileWatcher) -> Iterator[None]:
    _watchers[key := object()] = watcher
    try:
        yield
    finally:
        del _watchers[key]


@contextmanager
def preparing() -> Iterator[None]:
    with ExitStack() as stack:
        for watcher in _watchers.copy().values():
            stack.enter_context(watcher.while_preparing())
        yield


@contextmanager
def compiling() -> Iterator[None]:
    """The compiler makes millions of objects, and collecting them takes a sixth of its time."""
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
def not_waiting(elsewhere: BackgroundCompiler | None) -> Iterator[None]:
    """Meanwhile, a kernel that this thread does not find in the cache raises `NotCompiled`."""
    _this_thread.elsewhere = elsewhere
    try:
        yield
    finally:
        _this_thread.elsewhere = None


def put_off_if_wanted(kernel: MissingKernel) -> None:
    elsewhere = getattr(_this_thread, "elsewhere", None)
    if elsewhere and (ready := elsewhere(kernel)):
        raise NotCompiled(ready)
