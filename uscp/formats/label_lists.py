"""The sets that `--keep` and `--exclude` name: a label, or `@FILE` with one on each line."""

from collections.abc import Hashable, Iterable
from typing import Any

from uscp.formats.cover_tables import labels_in_table
from uscp.formats.covers import json_labels, without_header
from uscp.formats.source import open_source
from uscp.model.constraints import Constraints, constraints_on
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.settings import Listed


def constraints_of(instance: Instance, keep: Listed, exclude: Listed) -> Constraints:
    return constraints_on(instance, _labels(instance, keep), _labels(instance, exclude))


def _labels(instance: Instance, given: Any) -> list[Hashable]:
    if given is None or (isinstance(given, tuple | list) and not given):
        return []
    known = {str(label) for label in instance.set_labels}
    is_one = isinstance(given, str) or not isinstance(given, Iterable) or str(given) in known
    labels: list[Hashable] = []
    for item in [given] if is_one else given:
        is_file = isinstance(item, str) and item[:1] == "@" and item not in known
        labels += _in_file(str(item)[1:], known) if is_file else [item]
    return labels


def _in_file(path: str, known: set[str]) -> list[str]:
    """Any cover that `solve` has written will do too."""
    source = open_source(path)
    if source.is_database:
        raise InputError(f"{source.name}: expected a label on each line, found a database")
    if table := labels_in_table(source):
        return table[1]
    lines = [line for raw in source.text.split("\n") if (line := raw.strip())]
    if lines and lines[0][0] in "{[" and lines[0] not in known:
        return json_labels(source)
    lines = [line for line in without_header(lines) if line in known or line[0] != "#"]
    return [line if line in known else line.rstrip(",; \t").strip('"') for line in lines]
