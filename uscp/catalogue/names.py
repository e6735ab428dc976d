"""Turn what a user names (a file, a folder, a built-in instance or a suite) into instances."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from uscp.catalogue.families import built_in, is_built_in
from uscp.catalogue.suites import RECIPES, SUITES, public_file
from uscp.formats.advice import BUILT_IN, idle_flags
from uscp.formats.lists.folder import holds_sets
from uscp.formats.load import instance_of, name_of
from uscp.formats.source import Source, files_in, open_source
from uscp.formats.stated_costs import COSTS_DROPPED
from uscp.model.errors import InputError, listed, notices
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

Named = Instance | str | os.PathLike[str]
"""An instance, or the path or name of one. Where several are allowed, also a folder or a suite."""
_NO_INSTANCES = re.compile(r"(?i)[.~].*|readme.*|licen[cs]e.*|.*\.(sol|md|pdf|png|html|py|htd)")
"""Matches the names of the files in a folder that are skipped, as not being instances."""


def load_one(named: Named, options: ReadOptions) -> Instance:
    """Return the one instance that `named` stands for. A suite is refused.

    An existing file is preferred, then a built-in instance, and then a benchmark file of that name
    in `USCP_DATA` or the download cache.
    """
    if isinstance(named, Instance):
        if options.wants_costs and named.cost_unit is None:
            notices.warning(f"{named.name}: every set costs 1, since it was made without costs")
        return named
    if not isinstance(named, str | os.PathLike):
        raise InputError(
            f"expected an Instance or a file's name, found a {type(named).__name__}. "
            "Instance.from_sets and Instance.from_matrix make one from Python data."
        )
    name = os.fspath(named)
    if os.path.isdir(name):
        if is_one_instance(name, options):
            return instance_of(Source(os.path.normpath(name), b"", is_folder=True), options)
        raise InputError(
            f"{name} holds several instances, and one is needed here. If each of its files is a "
            "set, with an element on each line, add --format folder."
        )
    if name in SUITES and not os.path.exists(name):
        raise InputError(f"{name} holds several instances, and one is needed here")
    if (name in RECIPES or is_built_in(name)) and not os.path.exists(name):
        for note in idle_flags(options, BUILT_IN):
            notices.warning(f"{name}: {note}")
        return replace(built_in(RECIPES.get(name, name)), name=name)
    if re.fullmatch(r"\w[\w.-]*", name) and not os.path.exists(name):
        name = os.fspath(public_file(name) or name)
    return instance_of(open_source(name), options)


def is_one_instance(folder: str | os.PathLike[str], options: ReadOptions) -> bool:
    """Whether each file of this folder is a set of one instance, and not an instance itself."""
    return options.format == "folder" if options.format else holds_sets(Path(folder))


def as_list(named: Named | Iterable[Named]) -> list[Named]:
    """Return one name, path or instance, or an iterable of them, as a list."""
    return [named] if isinstance(named, str | os.PathLike | Instance) else list(named)


def load_all(named: Iterable[Named], options: ReadOptions) -> list[Instance]:
    """Load the named instances in order, expanding folders and suites.

    An instance that is given twice under one name counts once. Different instances that share a
    name get the suffixes " (2)", " (3)" and so on.
    """
    found: dict[str, Instance] = {}
    with _one_notice_of_dropped_costs():
        instances = [load_one(given, options) for given in _expanded(named, options)]
    for instance in instances:
        name, copy = instance.name, 1
        while name in found and found[name].fingerprint != instance.fingerprint:
            copy += 1
            name = f"{instance.name} ({copy})"
        found.setdefault(name, instance if copy == 1 else replace(instance, name=name))
    return list(found.values())


@contextmanager
def _one_notice_of_dropped_costs() -> Iterator[None]:
    """Merge the block's warnings that a file's costs were ignored into one, logged at its end."""
    files: list[str] = []

    def is_shown(record: logging.LogRecord) -> bool:
        file, found, _ = record.getMessage().rpartition(f": {COSTS_DROPPED}")
        if found:
            files.append(file)
        return not found

    notices.addFilter(is_shown)
    try:
        yield
    finally:
        notices.removeFilter(is_shown)
    if len(files) == 1:
        notices.warning(f"{files[0]}: {COSTS_DROPPED}")
    elif files:
        notices.warning(
            f"{listed(list(map(name_of, files)))}: {COSTS_DROPPED.replace('its', 'their')}"
        )


def sources_of(named: Iterable[Named]) -> dict[str, str]:
    """Map instance names to the file path or the generator's name that loads each of them again.

    A generator's name is such as `random:elements=50,sets=250`. An instance that its own name
    generates, such as `cyc8`, need not be listed.
    """
    # Generating these two suites again would take seconds, and they have no files.
    named = [one for one in named if one not in ("demo", "proven") or os.path.exists(str(one))]
    paths = [
        os.fspath(one)
        for one in _expanded(named, ReadOptions(), quiet=True)
        if not isinstance(one, Instance)
    ]
    return RECIPES | {name_of(path): path for path in paths if os.path.exists(path)}


def _expanded(named: Iterable[Named], options: ReadOptions, quiet: bool = False) -> Iterator[Named]:
    """Yield what is named, with each suite or folder of instances replaced by its members.

    `quiet` suppresses the notice about a folder's skipped files.
    """
    for given in named:
        if isinstance(given, str) and given in SUITES and not os.path.isfile(given):
            yield from SUITES[given]()
        elif isinstance(given, str | os.PathLike) and os.path.isdir(given):
            yield from (
                [given] if is_one_instance(given, options) else _files_in(Path(given), quiet)
            )
        else:
            yield given


def _files_in(folder: Path, quiet: bool) -> list[Path]:
    """Return a folder's instance files in natural order (2 before 10), ignoring subfolders."""
    files = files_in(folder, _NO_INSTANCES)
    if not files:
        raise InputError(
            f"{folder}: the folder holds no instance files (subfolders are not searched)"
        )
    skipped = [path.name for path in set(folder.iterdir()) - set(files) if path.name[0] != "."]
    if skipped and not quiet:
        notices.info(f"{folder}: skipped {listed(sorted(skipped))}")
    return files
