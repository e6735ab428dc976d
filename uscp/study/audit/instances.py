"""Find a report's instances again, and confirm what it says of each apart from its runs.

They are looked for under their names, and in the commands that made the report.
"""

import logging
import os
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, pairwise

from uscp.catalogue.best_known import best_known, table
from uscp.catalogue.families import is_built_in
from uscp.catalogue.names import load_all
from uscp.catalogue.samples import samples
from uscp.catalogue.suites import ORLIB, RECIPES, SUITES
from uscp.model.costs import units_within
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions
from uscp.study.audit.written import Row
from uscp.study.plan import describe
from uscp.study.records import InstanceRecord


def candidates(
    names: list[str], commands: list[str], read: ReadOptions, sampled: list[Instance] | None
) -> Iterator[Instance]:
    """Yield instances that a report may be about, guessed from its `names` and its `commands`.

    The caller must compare fingerprints to tell which are right. `sampled` is None unless the study
    ran on small sub-instances sampled from larger ones. Then such samples are drawn again and
    yielded instead, both from the instances in `sampled` and from the guessed ones.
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
    """Return the words of a recorded shell command or Python call that may name instances."""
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
        "--against",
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
    """Return the instances that `name` stands for, or an empty list if they cannot be loaded.

    Warnings are silenced, and stdin, pipes and devices are never read.
    """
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


class Mismatch(Exception):
    """A figure of the report is not the one that its evidence gives."""


def find_instances(
    claims: list[Row], given: list[Instance], commands: list[str], read: ReadOptions
) -> dict[str, Instance]:
    """Return those of the report's instances that can be found, by their names in the report.

    `claims` are the instances' rows in report.json. The instances `given` by the user are tried
    first, and then those that the names and `commands` suggest. Each one returned has the claimed
    fingerprint, and if possible the claimed name too.
    """
    wanted = defaultdict(list)
    found: dict[str, Instance] = {}
    for claim in claims:
        wanted[claim["fingerprint"]].append(claim["name"])
    for instance in given:
        if instance.fingerprint not in wanted:
            notices.warning(
                f"{instance.name} is not in the report, or is numbered differently there"
            )
    at_hand = {instance.fingerprint for instance in given}
    names = [claim["name"] for claim in claims if claim["fingerprint"] not in at_hand]
    origins = list(dict.fromkeys(filter(None, (claim.get("sample_of") for claim in claims))))
    reads = [read]
    if any(claim.get("cost_unit") for claim in claims) and not read.wants_costs:
        reads.insert(0, replace(read, costs=True))
    sampled = given if origins else None
    more = (one for way in reads for one in candidates(origins or names, commands, way, sampled))
    unnamed = {claim["name"] for claim in claims}
    for instance in chain(given, more):
        for name in wanted.get(instance.fingerprint, []):
            if name not in found or (
                name in unnamed and _base_name(name) == _base_name(instance.name)
            ):
                found[name] = instance
            if _base_name(name) == _base_name(instance.name):
                unnamed.discard(name)
        if not unnamed:
            break
    return found


def check_name(name: str, instance: Instance, commands: list[str]) -> None:
    """Raise `Mismatch` if the report's `name` passes this instance off as another one.

    That is so if the name is a standard instance's, or if the `commands` mention only the
    instance's own name. Any other difference gets a warning, since a user's file may have been
    renamed.
    """
    name = _base_name(name)
    known = best_known(instance)
    if name == _base_name(instance.name) or (known and name == known.instance):
        return
    standard = {row.instance for row in table().values()} | RECIPES.keys()
    told = " ".join(commands)
    if name in standard or is_built_in(name) or (instance.name in told and name not in told):
        raise Mismatch(f"its content is that of {instance.name}")
    notices.warning(f"the report's {name} has the content of {instance.name}")


def record_of(claim: Row, instance: Instance, target: str) -> InstanceRecord:
    """Work out a study's facts about an instance anew, under its name in a report.

    `claim` is its row in report.json. The best known size there must be in uscp's table, as the
    present or an earlier value, or `Mismatch` is raised. `target` is the size or cost that the runs
    aimed at, as success.csv gives it, and may be empty.
    """
    is_random = claim.get("likely_minimum") is not None or bool(claim.get("not_random"))
    record = describe(instance, assume_random=is_random)
    known = best_known(instance)
    told = claim["best_known"]
    unit = instance.cost_unit
    if told is not None and not (known and told in (known.size, *known.earlier)):
        ours = known.size if known else "none"
        raise Mismatch(f"the report gives {told} as the best known, and our table gives {ours}")
    return replace(
        record,
        name=claim["name"],
        best_known=None if told is None else units_within(told, unit),
        best_known_source=None if told is None else claim["best_known_source"],
        target=units_within(float(target), unit) if target else None,
        sample_of=claim.get("sample_of"),
    )


def _base_name(name: str) -> str:
    """Return the name without the suffix, such as " (2)", that tells namesakes apart."""
    return re.sub(r"( \(\d+\))+$", "", name)
