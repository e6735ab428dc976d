"""The process in which the portfolio runs foreign code, so that it can be stopped or lost."""

import inspect
import threading
import time
from typing import Any

from uscp.exact.interval import Interval
from uscp.exact.portfolio.messages import Ask, Assignment, Done, Failed, Found, Known, Ready
from uscp.model.run import Budget
from uscp.system.modules import module_count, module_files
from uscp.system.native import native
from uscp.system.processes import Connection

_ASK_SECONDS = 0.02


def main(connection: Connection) -> None:
    native.offer_as_first_to_lose_memory()
    connection.send(Ready())
    try:
        _run(connection, connection.recv())
    except Exception as error:
        connection.send(Failed(f"{type(error).__name__}: {str(error)[:500]}"))
    else:
        connection.send(Done())


def _run(connection: Connection, assignment: Assignment) -> None:
    function, instance, seed = assignment.function, assignment.instance, assignment.seed
    lock, echoing, imported = threading.Lock(), False, 0

    def send(cover: Any = None, *, bound: Any = None, proof: Any = None, **_: Any) -> None:
        nonlocal imported
        with lock:  # solvers call back from threads of their own
            if not echoing:
                modules = {} if imported == module_count() else module_files()
                imported = module_count()
                connection.send(Found(cover, bound, proof, modules))

    def catch_up() -> None:
        nonlocal echoing
        connection.send(Ask())
        known: Known = connection.recv()
        interval.cutoff, echoing = known.upper, True
        interval.report(known.cover, bound=known.lower)
        echoing = False

    interval = Interval(instance, on_change=send)
    catch_up()
    if inspect.isgeneratorfunction(function):  # an engine, which follows the interval as it moves
        ask_at = 0.0
        for _ in function(interval, Budget(with_proof=assignment.with_proof), seed):
            if time.perf_counter() > ask_at:
                catch_up()
                ask_at = time.perf_counter() + _ASK_SECONDS
    else:  # a solver, which starts from the best cover and runs until it is killed
        outcome = function(instance, Budget(upper_bound=interval.upper), seed, interval.report)
        interval.report(outcome.cover, bound=outcome.bound)
