"""CBC's lower bound, which it tells only to its log."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from uscp.exact.stock.guard import integer_bound

_NUMBER = r"\s*(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)[\s)]"
_BOUND = re.compile(
    r"(?:Continuous objective value is|LP Optimal .* Obj:|best possible|Lower bound:)" + _NUMBER
)
# The cbcbox build prints its search as a table, whose rows end with the bound, gap and time.
_ROW = re.compile(r"(?m)^\W*\d+ +\d+ +\d+ .* " + _NUMBER + r" *(?:[\d.]+%|—) +[\d.]+ *\n")
_EXHAUSTED = re.compile(r"Result - Optimal solution found\s+Objective value:" + _NUMBER)
_INFEASIBLE = re.compile(
    r"Problem proven infeasible|Problem is infeasible|relaxation infeasible|says infeasible"
)


def bound_in_log(log: str, upper_bound: int | None, *, in_time: bool = False) -> int:
    """The best bound that the log supports.

    CBC also prints "infeasible" when the time limit strikes during preprocessing, so the claim
    that it searched everything counts only if it ended `in_time`.
    """
    values = _BOUND.findall(log) + _ROW.findall(log.partition("Branch and bound")[2])
    if in_time:
        if upper_bound is not None and _INFEASIBLE.search(log):
            return upper_bound
        values += _EXHAUSTED.findall(log)
    # The log has six significant digits, and may have rounded up.
    return max((integer_bound(float(v) * (1 - 1e-5), upper_bound) for v in values), default=0)


def text_of(log: Path) -> str:
    """It may end in the middle of a character, since CBC is still writing."""
    return log.read_text(encoding="utf-8", errors="replace")


@contextmanager
def following(log: Path, on_text: Callable[[str], None]) -> Iterator[None]:
    """Hand over the log a few times a second, so that a CBC that is killed leaves its bound."""
    done = threading.Event()

    def follow() -> None:
        while not done.wait(0.25):
            on_text(text_of(log))

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
