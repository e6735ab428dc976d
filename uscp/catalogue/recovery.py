"""Find a report's instances again, from their names and from the command that made it."""

import logging
import os
import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise

from uscp.catalogue.families import is_built_in
from uscp.catalogue.names import load_all
from uscp.catalogue.samples import samples
from uscp.catalogue.suites import ORLIB, RECIPES, SUITES
from uscp.formats.reading import ReadOptions
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance


def candidates(
    names: list[str], commands: list[str], read: ReadOptions, sampled: list[Instance] | None
) -> Iterator[Instance]:
    """Instances that may be the report's. Only their fingerprints can say which are.

    If the study ran on samples, these are drawn again, from the instances in `sampled` too.
    """
    files = [word for command in commands for word in _instance_words(command)]
    suites = ["demo", *(name for name in SUITES if any(name in one for one in commands))]
    found = (
        one for name in dict.fromkeys([*files, *names, *suites]) for one in _loaded(name, read)
    )
    if sampled is None:
        yield from found
        return
    seeds = {1, *map(int, re.findall(r"\bseed[ =](\d{1,18})", " ".join(commands)))}
    for instance in chain(sampled, found):
        with suppress(InputError):
            yield from (draw.instance for seed in seeds for draw in samples(instance, seed))


def _instance_words(command: str) -> list[str]:
    if command.startswith("uscp.compare("):
        return re.findall(r"'([^']*)'", command.partition("], ")[0])
    try:
        words = shlex.split(command)[1:]
    except ValueError:
        return []
    named = (
        "-o",
        "--out",
        "-m",
        "--method",
        "--baseline",
        "--results",
        "--published",
        "--options",
        "--bounds",
    )
    words = [word for flag, word in pairwise(words) if flag not in named]
    renamed = [word.partition("=")[2] for word in words]  # by uscp report --instance
    return [word for word in words if os.path.exists(word) or is_built_in(word)] + [
        word for word in renamed if word in RECIPES or word in ORLIB
    ]


def _loaded(name: str, read: ReadOptions) -> list[Instance]:
    """Quietly, and never from stdin, a pipe or a device."""
    if name == "-" or (os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))):
        return []
    level = notices.level
    notices.setLevel(logging.ERROR)
    try:
        return load_all([name], read)
    except (InputError, OSError):
        return []
    finally:
        notices.setLevel(level)
