"""The two ways in which an engine takes its turn: on a thread, or in a process of its own."""

import subprocess
import time
from collections.abc import Callable
from typing import Any

from uscp.exact.interval import Interval, Steps
from uscp.exact.portfolio import child
from uscp.exact.portfolio.messages import Ask, Assignment, Failed, Found, Known, Ready
from uscp.model.cover import Cover, CoverError, checked
from uscp.model.errors import RunError
from uscp.system import modules
from uscp.system.native import native
from uscp.system.processes import start_python


class OnThread:
    """One of our own engines, whose kernels release the GIL."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self.uses_all_cores = False

    def run_until(self, deadline: float, is_over: Callable[[], bool]) -> bool:
        """Whether it has more to do. It yields early when it wants another number of cores."""
        for wants_all in self._steps:
            changed, self.uses_all_cores = bool(wants_all) != self.uses_all_cores, bool(wants_all)
            if changed or is_over() or time.perf_counter() > deadline:
                return True
        return False

    def close(self) -> None:
        self._steps.close()


class InChildProcess:
    """Foreign code. Between its turns the process is stopped, so that it needs no pause of its own.

    A crash is a `RunError`, and a hang only wastes its turns.
    """

    uses_all_cores = False

    def __init__(
        self,
        interval: Interval,
        name: str,
        function: Callable[..., Any],
        seed: int,
        with_proof: bool,
    ) -> None:
        self._interval, self._name = interval, name
        self._sent_cover: Cover | None = None
        self._child, self._connection = start_python(
            child.__name__, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        self._assignment = Assignment(function, interval.instance, seed, with_proof)

    def run_until(self, deadline: float, is_over: Callable[[], bool]) -> bool:
        self._child.resume()
        try:
            while not is_over() and (left := deadline - time.perf_counter()) > 0:
                # Another engine may close the interval meanwhile, so no wait is long.
                if self._connection.poll(min(left, 0.005)) and not self._answer():
                    return False
            return True
        except (EOFError, OSError):
            self.close()
            ending = native.describe_exit(self._child.process.returncode)
            raise RunError(f"its process {ending}") from None
        except CoverError as error:
            raise RunError(str(error)) from None
        finally:
            self._child.pause()

    def close(self) -> None:
        self._child.kill()
        self._connection.close()

    def _answer(self) -> bool:
        interval = self._interval
        match self._connection.recv():
            case Ready():
                self._connection.send(self._assignment)
            case Ask():
                cover, self._sent_cover = self._sent_cover, interval.cover
                news = None if cover is self._sent_cover else self._sent_cover
                self._connection.send(Known(interval.lower, interval.upper, news))
            case Found(cover, bound, proof, imported):
                modules.of_children.update(imported)
                cover = None if cover is None else checked(interval.instance, cover)
                interval.report(cover, bound=bound, proof=proof, source=self._name)
            case Failed(reason):
                raise RunError(reason)
            case _:
                return False
        return True
