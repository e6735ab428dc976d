"""Turning the content of a file into an instance, with notices on how it was read."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from uscp.formats.advice import advised, flags_for, idle_flags
from uscp.formats.coverage.junit import durations
from uscp.formats.detect import read_source
from uscp.formats.doubts import doubts_on
from uscp.formats.lists.matrix_rows import with_rows
from uscp.formats.problems import as_problem
from uscp.formats.reading import Advice, Doubt, FormatError, Reading, look_alikes
from uscp.formats.registry import SELF_EVIDENT
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED
from uscp.formats.tables.side_tables import set_costs
from uscp.formats.unread import refuse_by_extension
from uscp.model.errors import InputError, counted, notices
from uscp.model.instance import Instance, UncoverableError, from_entries
from uscp.model.settings import ReadOptions


def instance_of(source: Source, options: ReadOptions) -> Instance:
    """Return the instance in a file, and log how it was read and any warnings.

    If the file is refused, the `InputError` names the flags with which it would be read. Each sign
    that it was misread becomes one of the instance's `warnings`.
    """
    try:
        format, reading, costs = _read(source, options)
    except FormatError as error:
        if advice := advised(error.advice, partial(_judged, source), options, is_refused=True):
            end = "" if str(error)[-1] in ".?)" else "."
            raise InputError(f"{error}{end} {' '.join(advice)}") from None
        if options.format is None:
            refuse_by_extension(source.name)
        raise InputError(str(error)) from None
    how = f"; {reading.how}" if reading.how else ""
    try:
        instance = from_entries(
            source.name, *reading.entries, options.drop_uncoverable, options.keep_uncoverable
        )
    except UncoverableError as error:
        raise UncoverableError(f"{error} It was read as {format}{how}.") from None
    instance = replace(instance, name=name_of(source.name), format=format, **costs)
    if options.as_read or options.format:
        doubts = [doubt for doubt in reading.doubts if doubt.settled_by and not options.as_read]
    elif doubts := _doubts(source, instance, reading, options):
        refuse_by_extension(source.name)

    size = f"{counted(instance.n_elements, 'element')}, {counted(instance.n_sets, 'set')}"
    if costs:
        size += " with costs"
    notices.info(f"{source.name}: read as {format}: {size}, such as {reading.example()}{how}")
    alike = look_alikes(instance.set_labels)
    if instance.element_labels is not instance.set_labels:
        alike += look_alikes(instance.element_labels)
    for note in (
        source.notes + reading.notes + idle_flags(options, format, source.is_workbook) + alike
    ):
        notices.warning(f"{source.name}: {note}")
    warnings = tuple(_warning(source, doubt, format, reading, options) for doubt in doubts)
    for warning in warnings:
        notices.warning(f"warning: {warning}")
    return replace(instance, warnings=warnings) if warnings else instance


def _read(source: Source, options: ReadOptions) -> tuple[str, Reading, dict[str, Any]]:
    """Return a file's format, its reading as the problem asked for, and `Instance`'s costs."""
    own = options
    if options.cost_file is not None:  # then the options for costs are about that other file
        own = replace(options, cost_file=None, cost_column=None, costs=False)
    format, reading = read_source(source, own)
    reading = as_problem(source, format, with_rows(source, format, reading, own), own)
    return format, reading, _costs(source, format, reading, options)


def _doubts(source: Source, found: Instance, reading: Reading, options: ReadOptions) -> list[Doubt]:
    """Return the reader's doubts and, unless a keyword gave the format, those on the instance."""
    if found.format in SELF_EVIDENT:
        return reading.doubts
    return [*reading.doubts, *doubts_on(found, reading, source, options)]


def _judged(source: Source, options: ReadOptions) -> Reading:
    """Return a file's reading with every doubt on it, as if its format had been guessed."""
    format, reading, costs = _read(source, options)
    if not len(reading.sets):
        return replace(reading, doubts=[Doubt("no set holds anything.")])
    instance = from_entries(source.name, *reading.entries, keep_uncoverable=True)
    instance = replace(instance, format=format, **costs)
    return replace(reading, doubts=_doubts(source, instance, reading, options))


def _warning(source: Source, doubt: Doubt, format: str, read: Reading, options: ReadOptions) -> str:
    """Word a doubt, with the flags for any better reading and the flag that confirms this one.

    That is `--format`, unless it would also change the instance, since it turns guesses off.
    """
    settled_by = doubt.settled_by
    if settled_by is None:
        settled_by = Advice("If it is read rightly", as_read=True)
        with suppress(InputError):
            if _read(source, replace(options, format=format))[1].content == read.content:
                settled_by = Advice("If it is read rightly", format=format)
    others = advised(doubt.others, partial(_judged, source), options, is_refused=False)
    settling = f"{settled_by.condition}, add {flags_for(settled_by.changes)}."
    return " ".join([f"{source.name} may be misread:", doubt.problem, *others, settling])


def _costs(source: Source, format: str, reading: Reading, options: ReadOptions) -> dict[str, Any]:
    """Return `Instance`'s fields `costs` and `cost_unit`, or no fields if every set costs 1.

    Costs are used only if the options ask for them. They come from `--durations`, `--cost-file` or
    the file itself. The warning that the file's costs are dropped is then removed from
    `reading.notes`, and any warnings about the costs are added.
    """
    if not options.wants_costs:
        return {}
    reading.notes = [note for note in reading.notes if note != COSTS_DROPPED]
    stated = reading.costs
    if options.durations is not None:
        stated = durations(options.durations, reading.set_labels)
    elif options.cost_file is not None:
        stated = set_costs(options.cost_file, reading.set_labels, options.cost_column)
    if stated is None and options.cost_column is not None:
        raise InputError(
            f"{source.name}: read as {format}, its sets have no costs under the name "
            f"{options.cost_column!r}"
        )
    if stated is None:
        note = "--costs has no effect, since it gives its sets no costs."
        if format in ("coverage", "lcov"):
            note += " For the tests' times, add --durations FILE."
        reading.notes.append(note)
        return {}
    costs, unit = stated.exact(options.decimal_mark, reading.notes)
    return {} if unit is None else {"costs": costs, "cost_unit": unit}


def name_of(path: str) -> str:
    """Return a file's name without its folder and extensions. The 27 of `data.27` stays."""
    name = re.sub(r"(?<=.)\.(gz|bz2|xz)$", "", Path(path).name)
    return re.sub(r"(?<=.)\.[A-Za-z]{1,5}$", "", name).encode(errors="replace").decode()
