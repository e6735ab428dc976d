"""Any program as a method. It is started without a shell, and stopped as PACE solvers expect."""

import hashlib
import os
import re
import shlex
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from uscp.formats.covers import read_cover
from uscp.formats.registry import writer_named
from uscp.formats.source import source_of
from uscp.model.cover import objective
from uscp.model.errors import InputError, RunError
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.process_group import MOST_OUTPUT
from uscp.model.run import Budget, Entry, Outcome, Report
from uscp.study.own.program import PROGRESS, Program

COMMAND = Entry("uscp.study.own.command:command", "any program", process="command")
_MAXSAT_STATUSES = (10, 30)  # by which MaxSAT solvers say that they have a solution, or an optimum


def command(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    run: Annotated[str, Option("the command, with {instance}, {seconds}, {seed} and {output}")],
    format: Annotated[str, Option("the format in which it reads the instance")] = "orlib",
    grace: Annotated[float, Option("seconds from SIGTERM to SIGKILL", 0, 3600)] = 2.0,
) -> Outcome:
    assert budget.seconds is not None
    with tempfile.TemporaryDirectory() as folder:
        given, output = Path(folder, "instance"), Path(folder, "cover")
        with budget.clock.paused():
            numbered = _write(instance, format, given)
        values = {
            "instance": given,
            "output": output,
            "seed": seed,
            "seconds": f"{budget.seconds:g}",
            "iterations": budget.iterations or 0,
            "target": budget.target or 0,
        }
        words = [
            re.sub(r"\{(\w+)\}", lambda m: str(values.get(m[1], m[0])), word)
            for word in shlex.split(run)
        ]
        most = MOST_OUTPUT + 32 * instance.n_sets
        with open(os.devnull if "{instance}" in run else given, "rb") as stdin:
            program = Program(words, stdin, budget, most)
        program.watch(grace, _MAXSAT_STATUSES if format.startswith("wcnf") else ())

        with budget.clock.paused():
            if "{output}" not in run:
                answer = PROGRESS.sub(b"", bytes(program.stdout))
            elif output.is_file() and output.stat().st_size > most:
                raise RunError(f"the program wrote more than {most:,} bytes to its output file")
            else:
                answer = output.read_bytes() if output.is_file() else b""
            if not answer.strip():
                raise RunError(f"the program {program.ending()} and gave no cover")
            try:
                cover = read_cover(
                    source_of("its answer", answer), numbered, sized=format.startswith("pace")
                )
            except InputError as error:
                raise RunError(str(error)) from None
    claims = [(when, size) for when, size in program.claims if size >= objective(instance, cover)]
    return Outcome(cover, stop="time" if program.terminated else "finished", trace=claims)


def _write(instance: Instance, format: str, path: Path) -> Instance:
    """Write the instance with plain numbers for labels, and give it back so labelled."""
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
        with path.open("w", encoding="utf-8") as file:
            file.writelines(writer_named(format).write(numbered))
    except InputError as error:
        raise RunError(str(error)) from None
    return numbered


def program_digest(run: str, format: str = "orlib", grace: float = 0) -> str:
    """Check the options, and give a digest of the program and of each file that its words name."""
    writer_named(format)
    try:
        words = shlex.split(run)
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
    for file in (program, *(word.rpartition("=")[2] for word in words[1:])):
        if os.path.isfile(file) and os.access(file, os.R_OK):
            with open(file, "rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()
