"""The sets that `--keep`, `--exclude` and `--start` name, by their labels or in a file."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from uscp.formats.covers import json_labels, labels_in_table, read_cover, without_header
from uscp.formats.source import Source, open_source
from uscp.model.constraints import Constraints, constraints_on
from uscp.model.cover import CoverError
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.settings import Listed
from uscp.model.variant import Variant


def constraints_of(instance: Instance, keep: Listed, exclude: Listed) -> Constraints:
    """Return the constraints that every cover has the sets in `keep`, and none in `exclude`.

    Each may be one label or several, and `@FILE` stands for the labels in that file.
    """
    return constraints_on(instance, _labels(instance, keep), _labels(instance, exclude))


def _labels(instance: Instance, given: Any) -> list[Hashable]:
    """Return the set labels in `given`, one item or several, with each `@FILE` expanded."""
    if given is None or (isinstance(given, tuple | list) and not given):
        return []
    known = {str(label) for label in instance.set_labels}
    is_one = isinstance(given, str) or not isinstance(given, Iterable) or str(given) in known
    labels: list[Hashable] = []
    for item in [given] if is_one else given:
        is_file = isinstance(item, str) and item[:1] == "@" and item not in known
        labels += _in_file(open_source(str(item)[1:]), known) if is_file else [item]
    return labels


def labels_of_cover(path: str, instance: Instance) -> list[Hashable]:
    """Return the labels in the file of a cover, which may be of an earlier form of the instance.

    So it need not cover this one, and may name sets that are gone.
    """
    source, nothing = open_source(path), np.zeros(instance.n_elements, np.int64)
    with suppress(CoverError):
        cover = read_cover(source, replace(instance, variant=Variant(nothing, nothing, None, None)))
        return [instance.set_labels[place] for place in cover.tolist()]
    known = {str(label) for label in instance.set_labels}
    labels = _in_file(source, known)
    if not any(" " in label for label in known):
        labels = [
            word
            for label in labels
            for word in (label.split() if isinstance(label, str) else [label])
        ]
    is_counted = source.name.endswith(".sol") and not source.text.startswith("c uscp")
    return list(labels[1:] if is_counted else labels)


def _in_file(source: Source, known: set[str]) -> list[Any]:
    """Return the set labels in a file: one on each line, or any cover that `solve` has written.

    `known` holds the instance's labels. A line that is one of them is never taken for a comment or
    for JSON.
    """
    if source.is_database or source.is_array:
        raise InputError(f"{source.name}: expected a label on each line, found binary data")
    if (labels := labels_in_table(source)) is not None:
        return labels
    lines = [line for raw in source.text.split("\n") if (line := raw.strip())]
    if lines and lines[0][0] in "{[" and lines[0] not in known:
        return json_labels(source)
    lines = [line for line in without_header(lines) if line in known or line[0] != "#"]
    return [line if line in known else line.rstrip(",; \t").strip('"') for line in lines]
