"""Turning the content of a file into an instance, with notices on how it was read."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from uscp.formats.advice import advised, idle_flags
from uscp.formats.coverage.junit import durations
from uscp.formats.detect import read_source
from uscp.formats.guard import checked_reading
from uscp.formats.problems import as_problem
from uscp.formats.reading import FormatError, Reading, look_alikes
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED
from uscp.formats.tables import cost_file
from uscp.model.errors import InputError, counted, notices
from uscp.model.instance import Instance, UncoverableError, from_entries
from uscp.model.settings import ReadOptions


def instance_of(source: Source, options: ReadOptions) -> Instance:
    """Return the instance in a file, and log how it was read and any warnings.

    If the file is refused, the `InputError` names the flags with which it would be read.
    """

    def read(options: ReadOptions) -> tuple[str, Reading, dict[str, Any]]:
        own = options
        if options.cost_file is not None:  # then the options for costs are about that other file
            own = replace(options, cost_file=None, cost_column=None, costs=False)
        format, reading = read_source(source, own)
        reading = as_problem(source, format, checked_reading(source, format, reading, own), own)
        return format, reading, _costs(source, format, reading, options)

    try:
        format, reading, costs = read(options)
    except FormatError as error:
        raise advised(error, lambda tried: read(tried)[1], options) from None
    reading.notes += idle_flags(options, format, source.is_workbook)
    how = f"; {reading.how}" if reading.how else ""
    entries = reading.sets, reading.elements, reading.set_labels, reading.element_labels
    try:
        instance = from_entries(
            source.name, *entries, options.drop_uncoverable, options.keep_uncoverable
        )
    except UncoverableError as error:
        raise UncoverableError(f"{error} It was read as {format}{how}.") from None
    size = f"{counted(instance.n_elements, 'element')}, {counted(instance.n_sets, 'set')}"
    if costs:
        size += " with costs"
    notices.info(f"{source.name}: read as {format}: {size}, such as {reading.example()}{how}")
    alike = look_alikes(instance.set_labels)
    if instance.element_labels is not instance.set_labels:
        alike += look_alikes(instance.element_labels)
    for note in source.notes + reading.notes + alike:
        notices.warning(f"{source.name}: {note}")
    return replace(instance, name=name_of(source.name), format=format, **costs)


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
        stated = cost_file.read(options.cost_file, reading.set_labels, options.cost_column)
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
