"""The method `command`, which runs any program on an instance.

The program is started without a shell, and is stopped at its deadline as PACE solvers expect.
"""

import hashlib
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from uscp.formats.covers import read_cover
from uscp.formats.models import wcnf
from uscp.formats.registry import writer_named
from uscp.formats.source import source_of
from uscp.model.costs import spelt_units
from uscp.model.cover import Cover, CoverError, objective
from uscp.model.errors import InputError, RunError, shortened
from uscp.model.instance import Instance
from uscp.model.options import GIVEN, Option, Parameter
from uscp.model.run import Algorithm, Budget, Outcome, Report
from uscp.run.limits import last_moment_to_print
from uscp.system import shell
from uscp.system.native import native
from uscp.system.processes import MOST_OUTPUT

PROGRESS = re.compile(rb"(?m)^o[ \t]+(\d{1,18}(?:\.\d{1,18})?)\b.*\n")
"""Matches a line `o SIZE` or `o COST`, by which a program reports a better cover.

MaxSAT solvers print such lines.
"""


class RunningProgram:
    """A user's program while it runs: its process, its output, and whether it kept its deadline.

    It is killed if it prints more than `most_output` bytes.
    """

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
        """Collect the program's output until it ends, and stop it at its time limit.

        At that limit the `stop_file` is created and, if `signalled`, the program is sent a signal
        to stop. It is killed `grace` seconds later. `when_due` is called once if it is still
        running `due` seconds after its start, or is about to be killed.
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
        """Raise `RunError` unless we stopped the program, or its status is 0 or one of these."""
        stopped = native.STOPPED if self.terminated else ()
        if self.child.process.returncode not in (0, *stopped, *good_statuses):
            raise RunError(f"the program {self.ending()}")

    def ending(self) -> str:
        """Return a phrase that says how the program ended, with the last line of its stderr."""
        last = self.stderr[-2000:].decode(errors="replace").strip().rpartition("\n")[2]
        how = (
            "was stopped at the deadline"
            if self.terminated and self.child.process.returncode in (0, native.STOPPED[0])
            else native.describe_exit(self.child.process.returncode)
        )
        return how + (f" (stderr: {shortened(last, 200)})" if last else "")

    def _collect(self, pipes: dict[Any, bytearray], timeout: float) -> bool:
        """Append to each pipe's buffer what arrives within `timeout` seconds.

        Return whether any pipe was ready. The time of each line `o SIZE`, by which the program
        announces a better cover, is noted.
        """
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


COMMAND = Algorithm("uscp.run.own.command:command", "any program", process="command")
_WORD = re.compile(r"\{(\w+)\}")
_FILLED_IN = {*GIVEN, "output", "stop", "seconds", "iterations", "target"}
_KEPT = 2**13  # bytes of each of its outputs, for the run's log
_MAXSAT_STATUSES = (10, 30)  # by which MaxSAT solvers say that they have a solution, or an optimum


def command(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    run: Annotated[str, Option("the command, with {instance}, {seconds}, {seed} and {output}")],
    format: Annotated[str, Option("the format in which it reads the instance")] = "orlib",
    grace: Annotated[float, Option("seconds from the request to stop to the kill", 0, 3600)] = 2.0,
    **own_words: str,
) -> Outcome:
    """Write the instance to a file, run the user's program on it, and read its cover."""
    assert budget.seconds is not None
    factor = wcnf.factor_of(instance) if format.startswith("wcnf") else 1
    unit = Fraction(factor * (instance.cost_unit or 1))  # in the numbers of the program's file
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        given, output, stop_file = (Path(folder, name) for name in ("instance", "cover", "stop"))
        with budget.clock.paused():
            numbered = _write(instance, format, given)
        values = {
            **own_words,
            "instance": given,
            "output": output,
            "stop": stop_file,
            "seed": seed,
            "seconds": f"{budget.seconds:g}",
            "iterations": budget.iterations or 0,
            "target": spelt_units(budget.target or 0, unit),
        }
        words = [
            _WORD.sub(lambda m: str(values.get(m[1], m[0])), word) for word in shell.split(run)
        ]
        most = MOST_OUTPUT + 32 * instance.n_sets
        with open(os.devnull if "{instance}" in run else given, "rb") as stdin:
            program = RunningProgram(words, stdin, budget, most)

        def answer() -> bytes:
            if "{output}" not in run:
                return PROGRESS.sub(b"", bytes(program.stdout))
            if output.is_file() and output.stat().st_size > most:
                raise RunError(f"the program wrote more than {most:,} bytes to its output file")
            return output.read_bytes() if output.is_file() else b""

        when_due: list[bytes] = []
        due = last_moment_to_print(budget.seconds, instance.n_sets)
        try:
            program.watch(
                grace,
                stop_file,
                due,
                lambda: when_due.append(answer()),
                signalled=_gets_signal(run),
            )
        finally:
            budget.clock.pause()
            sys.stdout.buffer.write(program.stdout[-_KEPT:] if "{output}" in run else b"")
            sys.stdout.buffer.write(program.stderr[-_KEPT:])
        if not program.killed:
            program.require_success(_MAXSAT_STATUSES if format.startswith("wcnf") else ())
        cover, stop = _score(program, numbered, format, *when_due, answer())
    size = objective(instance, cover)
    claims = [
        (when, units)
        for when, claim in program.claims
        if (units := round(claim / unit)) >= size and (when <= due or stop == "late")
    ]
    if program.overdue and stop != "late":
        claims.append((due, size))
    return Outcome(cover, stop=stop, trace=claims)


def _gets_signal(run: str) -> bool:
    """Whether the program in the command line `run` is sent a signal to stop at its deadline.

    On Windows the signal is Ctrl-Break, on which Java prints its threads into its answer and goes
    on. So there it is sent neither to Java nor to a command that watches for the file `{stop}`,
    which may hide a Java.
    """
    if native.STOP_REQUEST != "Ctrl-Break":
        return True
    return "{stop}" not in run and Path(shell.split(run)[0]).stem.lower() not in ("java", "javaw")


def _score(
    program: RunningProgram, numbered: Instance, format: str, *answers: bytes
) -> tuple[Cover, str]:
    """Read the program's answer, and return the cover that counts and why the run stopped.

    A program that was still running when it was due has two `answers`: what it had given by then,
    and its last.
    """

    def cover_in(answer: bytes) -> Cover:
        if not answer.strip():
            raise RunError(f"the program {program.ending()} and gave no cover")
        try:
            source = source_of("its answer", answer)
            return read_cover(source, numbered, sized=format.startswith("pace"))
        except InputError as error:
            raise RunError(str(error)) from None

    if not program.overdue:
        return cover_in(answers[0]), "time" if program.terminated else "finished"
    for answer, stop in zip(answers, ("time", "late"), strict=True):
        try:
            return cover_in(answer), stop
        except (RunError, CoverError):
            if stop == "late" and not program.killed:
                raise
    raise RunError(
        f"the program was still running at the end of its grace after {native.STOP_REQUEST}, "
        "and was killed"
    )


def _write(instance: Instance, format: str, path: Path) -> Instance:
    """Write the instance with plain numbers as labels, and return it with those labels."""
    first = 0 if format == "coursera" else 1
    sets, elements = (
        range(first, first + count) for count in (instance.n_sets, instance.n_elements)
    )
    numbered = replace(instance, set_labels=sets, element_labels=elements)
    if format in ("mps", "lp"):  # a model's names cannot be bare numbers
        numbered = replace(
            numbered, set_labels=[f"x{s}" for s in sets], element_labels=[f"r{e}" for e in elements]
        )
    try:
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(writer_named(format).write(numbered))
    except InputError as error:
        raise RunError(str(error)) from None
    return numbered


def own_options(run: str) -> dict[str, Parameter]:
    """Return the options that the user's command line `run` defines, by name.

    They are its placeholders `{name}`, apart from those that uscp fills in, such as `{seed}`. One
    that is given no value stays in the command as it is.
    """
    names = [name for name in _WORD.findall(run) if name not in _FILLED_IN]
    return dict.fromkeys(names, Parameter((str,), None, Option()))


def program_digest(run: str, format: str = "orlib", grace: float = 0, **own_words: str) -> str:
    """Return a digest of the program in the command line `run`, and of the files that it is given.

    Those are the files named by its arguments, or by the values of its placeholders (`own_words`).
    Raise `InputError` if the program or the `format` does not exist.
    """
    writer_named(format)
    try:
        words = shell.split(run)
    except ValueError as error:
        raise InputError(f"command: run={run} cannot be split into words: {error}") from None
    program = shutil.which(words[0]) if words else None
    if program is None:
        hint = f" Did you mean ./{words[0]}?" if words and shutil.which(f"./{words[0]}") else ""
        raise InputError(
            f"command: {words[0] if words else 'run'}: no such program, or "
            f"it is not executable.{hint}"
        )
    digest = hashlib.sha256()
    for file in (program, *(word.rpartition("=")[2] for word in words[1:]), *own_words.values()):
        if os.path.isfile(file) and os.access(file, os.R_OK):
            with open(file, "rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()
