"""The process in which the portfolio runs foreign code, so that it can be stopped or lost.

Once it is `("ready",)`, it is sent a function and a part. It then sends `("report", cover, bound,
proof)`, and `("ask",)`, which is answered with the part's bound, cutoff and cover. Its last message
is `("done",)` or `("failed", why)`.
"""

import importlib
import inspect
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from uscp.exact.interval import Interval
from uscp.model.run import Budget

_ASK_SECONDS = 0.02


def main(descriptor: int) -> None:
    with suppress(OSError):  # if memory runs out, Linux is to end this process and no other
        Path("/proc/self/oom_score_adj").write_text("1000")
    connection = Connection(descriptor)
    connection.send(("ready",))
    try:
        _run(connection, *connection.recv())
    except Exception as error:
        connection.send(("failed", f"{type(error).__name__}: {str(error)[:500]}"))
    else:
        connection.send(("done",))


def _run(connection: Connection, reference: str, instance: Any, seed: int) -> None:
    module, _, name = reference.partition(":")
    function, lock = getattr(importlib.import_module(module), name), threading.Lock()
    echoing = False

    def send(
        cover: Any = None, *, bound: Any = None, proof: Any = None, source: Any = None
    ) -> None:
        with lock:  # solvers call back from threads of their own
            if not echoing:
                connection.send(("report", cover, bound, proof))

    def catch_up() -> None:
        nonlocal echoing
        connection.send(("ask",))
        lower, interval.cutoff, cover = connection.recv()
        echoing = True
        interval.report(cover, bound=lower)
        echoing = False

    interval = Interval(instance, on_change=send)
    catch_up()
    if inspect.isgeneratorfunction(function):  # an engine, which follows the interval as it moves
        ask_at = 0.0
        for _ in function(interval, Budget(), seed):
            if time.perf_counter() > ask_at:
                catch_up()
                ask_at = time.perf_counter() + _ASK_SECONDS
    else:  # a solver, which starts from the best cover and runs until it is killed
        outcome = function(instance, Budget(upper_bound=interval.upper), seed, interval.report)
        interval.report(outcome.cover, bound=outcome.bound)
