"""A user's program while it runs: its output, its deadline, and how it ended."""

import math
import os
import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

from uscp.model.errors import RunError, shortened
from uscp.model.run import Budget
from uscp.system.native import native

PROGRESS = re.compile(rb"(?m)^o[ \t]+(\d{1,18}(?:\.\d{1,18})?)\b.*\n")
"""A line `o SIZE` or `o COST`, by which a program tells of an improvement, as MaxSAT solvers do."""


class Program:
    def __init__(self, words: list[str], stdin: Any, budget: Budget, most_output: int) -> None:
        self.budget, self.most_output = budget, most_output
        self.stdout, self.stderr = bytearray(), bytearray()
        self.claims: list[tuple[float, float]] = []
        self.terminated = self.overdue = self.killed = False
        self._scanned = 0
        try:
            self.child = native.ProcessGroup(
                words, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.PIPE
            )
        except OSError as error:
            raise RunError(f"{words[0]} cannot be started: {error.strerror}") from None

    def watch(
        self,
        grace: float,
        stop_file: Path,
        due: float,
        when_due: Callable[[], None],
        *,
        signalled: bool,
    ) -> None:
        """Collect the output until the program ends, and end it if it does not.

        At the deadline the `stop_file` appears, and a `signalled` program gets the stop request.
        `when_due` is called if it is still running at the time `due`, or is about to be killed.
        """
        process, kill_at = self.child.process, math.inf
        assert process.stdout and process.stderr
        with process.stdout, process.stderr:
            pipes = {process.stdout: self.stdout, process.stderr: self.stderr}
            try:
                # A wrapper script may die of SIGTERM before its solver has answered.
                while process.poll() is None or (self.terminated and pipes):
                    if not self.terminated and not self.budget.remaining():
                        stop_file.touch()
                        if signalled:
                            self.child.ask_to_stop()
                        self.terminated, kill_at = True, self.budget.clock.elapsed() + grace
                    now = self.budget.clock.elapsed()
                    if now > min(due, kill_at) and not self.overdue:
                        while self._collect(pipes, 0):
                            pass
                        self.overdue = True
                        when_due()
                    if now > kill_at:
                        self.killed = True
                        break
                    self._collect(
                        pipes,
                        min(0.05 if pipes else 0.002, self.budget.remaining() or 0.01),
                    )
                while not self.killed and self._collect(pipes, 0):
                    pass
            finally:
                self.child.kill()

    def require_success(self, good_statuses: tuple[int, ...]) -> None:
        stopped = native.STOPPED if self.terminated else ()
        if self.child.process.returncode not in (0, *stopped, *good_statuses):
            raise RunError(f"the program {self.ending()}")

    def ending(self) -> str:
        last = self.stderr[-2000:].decode(errors="replace").strip().rpartition("\n")[2]
        how = (
            "was stopped at the deadline"
            if self.terminated and self.child.process.returncode in (0, native.STOPPED[0])
            else native.describe_exit(self.child.process.returncode)
        )
        return how + (f" (stderr: {shortened(last, 200)})" if last else "")

    def _collect(self, pipes: dict[Any, bytearray], timeout: float) -> bool:
        ready: list[Any] = native.readable(list(pipes), timeout)
        for pipe in ready:
            if chunk := os.read(pipe.fileno(), 2**16):
                pipes[pipe].extend(chunk)
            else:
                del pipes[pipe]
        if len(self.stdout) + len(self.stderr) > self.most_output:
            raise RunError(
                f"the program printed more than {self.most_output:,} bytes, and was killed"
            )
        end = self.stdout.rfind(b"\n", self._scanned) + 1
        for claim in PROGRESS.finditer(self.stdout, self._scanned, end):
            if not self.claims or float(claim[1]) < self.claims[-1][1]:
                self.claims.append((self.budget.clock.elapsed(), float(claim[1])))
        self._scanned = max(self._scanned, end)
        return bool(ready)
