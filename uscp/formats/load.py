"""From the content of a file to an instance, with notices on how it was read."""

import re
from dataclasses import replace
from pathlib import Path

from uscp.formats.advice import advised, idle_flags
from uscp.formats.detect import read_source
from uscp.formats.problems import as_problem
from uscp.formats.reading import FormatError, Reading, ReadOptions, look_alikes
from uscp.formats.source import Source
from uscp.model.errors import counted, notices
from uscp.model.instance import Instance, UncoverableError, from_entries


def instance_of(source: Source, options: ReadOptions) -> Instance:
    def read(options: ReadOptions) -> tuple[str, Reading]:
        format, reading = read_source(source, options)
        return format, as_problem(source, format, reading, options)

    try:
        format, reading = read(options)
    except FormatError as error:
        raise advised(error, read, options) from None
    reading.notes += idle_flags(options, format, source.is_workbook)
    how = f"; {reading.how}" if reading.how else ""
    entries = reading.sets, reading.elements, reading.set_labels, reading.element_labels
    try:
        instance = from_entries(source.name, *entries, options.drop_uncoverable)
    except UncoverableError as error:
        raise UncoverableError(f"{error} It was read as {format}{how}.") from None
    size = f"{counted(instance.n_elements, 'element')}, {counted(instance.n_sets, 'set')}"
    notices.info(f"{source.name}: read as {format}: {size}{how}")
    alike = look_alikes(instance.set_labels)
    if instance.element_labels is not instance.set_labels:
        alike += look_alikes(instance.element_labels)
    for note in source.notes + reading.notes + alike:
        notices.warning(f"{source.name}: {note}")
    return replace(instance, name=_name_of(source.name), format=format)


def _name_of(path: str) -> str:
    """The file's name without its extensions. The 27 of `data.27` is no extension."""
    name = re.sub(r"(?<=.)\.(gz|bz2|xz)$", "", Path(path).name)
    return re.sub(r"(?<=.)\.[A-Za-z]{1,5}$", "", name).encode(errors="replace").decode()
