"""From what a user names (a file, a folder, a built-in or a suite) to instances."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from uscp.formats.detect import read_source
from uscp.formats.families import built_in, is_built_in
from uscp.formats.reading import ReadOptions, look_alikes
from uscp.formats.source import Source, open_source
from uscp.formats.suites import SUITES
from uscp.model.errors import InputError, counted, listed, notices
from uscp.model.instance import Instance, UncoverableError, from_entries

Named = Instance | str | os.PathLike[str]
_NO_INSTANCES = re.compile(r"(?i)[.~].*|readme.*|licen[cs]e.*|.*\.(sol|md|pdf|png|html|py|htd)")


def load(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    sets: Literal["rows", "columns"] | None = None,
    set_column: str | None = None,
    element_column: str | None = None,
    ignore_columns: Sequence[str] = (),
    header: bool | None = None,
    sheet: str | None = None,
    drop_uncoverable: bool = False,
    drop_other_rows: bool = False,
) -> Instance:
    """Read a file in any format, or make a built-in such as `cyc8`. The options are the flags'."""
    if sets not in (None, "rows", "columns"):
        raise InputError(f"sets must be 'rows' or 'columns', not {sets!r}")
    ignored = [ignore_columns] if isinstance(ignore_columns, str) else ignore_columns
    return load_one(
        source,
        ReadOptions(
            format,
            sets,
            set_column,
            element_column,
            ignored,
            header,
            sheet,
            drop_uncoverable,
            drop_other_rows,
        ),
    )


def load_one(named: Named, options: ReadOptions) -> Instance:
    if isinstance(named, Instance):
        return named
    if not isinstance(named, str | os.PathLike):
        raise InputError(
            f"expected an Instance or a file's name, found a {type(named).__name__}. "
            "Instance.from_sets and Instance.from_matrix make one from Python data."
        )
    name = os.fspath(named)
    if os.path.isdir(name) or (name in SUITES and not os.path.exists(name)):
        raise InputError(f"{name} holds several instances, and one is needed here")
    if is_built_in(name) and not os.path.exists(name):
        return built_in(name)
    return instance_of(open_source(name), options)


def load_all(named: Iterable[Named], options: ReadOptions) -> list[Instance]:
    """The instances in the order given, with distinct names. One given twice counts once."""
    found: dict[str, Instance] = {}
    for one in _expanded(named):
        instance = load_one(one, options)
        name, copy = instance.name, 1
        while name in found and found[name].fingerprint != instance.fingerprint:
            copy += 1
            name = f"{instance.name} ({copy})"
        found.setdefault(name, instance if copy == 1 else replace(instance, name=name))
    return list(found.values())


def instance_of(source: Source, options: ReadOptions) -> Instance:
    format, reading = read_source(source, options)
    if options.sets and format not in ("matrix", "mtx"):
        reading.notes.append(f"--sets has no effect on the {format} format")
    if (options.set_column or options.element_column) and format != "pairs":
        reading.notes.append(
            f"--set-column and --element-column have no effect on the {format} format"
        )
    how = f"; {reading.how}" if reading.how else ""
    entries = reading.sets, reading.elements, reading.set_labels, reading.element_labels
    try:
        instance = from_entries(source.name, *entries, options.drop_uncoverable)
    except UncoverableError as error:
        raise UncoverableError(f"{error} It was read as {format}{how}.") from None
    size = f"{counted(instance.n_elements, 'element')}, {counted(instance.n_sets, 'set')}"
    notices.info(f"{source.name}: read as {format}: {size}{how}")
    alike = look_alikes(instance.set_labels) + look_alikes(instance.element_labels)
    for note in source.notes + reading.notes + alike:
        notices.warning(f"{source.name}: {note}")
    return replace(instance, name=_name_of(source.name), format=format)


def _name_of(path: str) -> str:
    """The file's name without its extensions. The 27 of `data.27` is no extension."""
    name = re.sub(r"(?<=.)\.(gz|bz2|xz)$", "", Path(path).name)
    return re.sub(r"(?<=.)\.[A-Za-z]{1,5}$", "", name).encode(errors="replace").decode()


def _expanded(named: Iterable[Named]) -> Iterator[Named]:
    for one in named:
        if isinstance(one, str) and one in SUITES and not os.path.isfile(one):
            yield from SUITES[one]()
        elif isinstance(one, str | os.PathLike) and os.path.isdir(one):
            yield from _files_in(Path(one))
        else:
            yield one


def _files_in(folder: Path) -> list[Path]:
    """A folder's instance files, in natural order. Subfolders are not searched."""
    try:
        entries = sorted(
            folder.iterdir(), key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(12), p.name)
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    files = [path for path in entries if path.is_file() and not _NO_INSTANCES.fullmatch(path.name)]
    if not files:
        raise InputError(
            f"{folder}: the folder holds no instance files (subfolders are not searched)"
        )
    if skipped := [path.name for path in entries if path not in files and path.name[0] != "."]:
        notices.info(f"{folder}: skipped {listed(skipped)}")
    return files
