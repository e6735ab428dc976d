"""Signs that a file was misread, which are looked for in the instance, whatever read it.

A misreading nearly always leaves an instance that nobody would need a solver for, or one with
absurd labels. Each sign is a `Doubt`, which becomes a warning beside the answer.
"""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

import numpy as np

from uscp.formats.foreign import is_unbalanced
from uscp.formats.problems import AS_GRAPH, REVERSIBLE
from uscp.formats.reading import Advice, Doubt, Reading
from uscp.formats.source import Source
from uscp.formats.tables.headings import ATTRIBUTE_WORD, END_WORD, TOTAL
from uscp.formats.tables.named_rows import AS_NAMED_ROWS
from uscp.formats.tables.table import NUMBER
from uscp.model.csr import owners
from uscp.model.errors import listed
from uscp.model.instance import Instance
from uscp.model.labels import Labels
from uscp.model.settings import ReadOptions

_MOST_LABELS = 5000  # of either kind are looked at: the first and the last
_CELLS_AT_A_GLANCE = 100
_WITHOUT_COUNTS = ("lines", "edges", "pairs", "named-rows", "points", "matrix")
"""The formats whose readers would take a first line of counts as data, if they did not know it."""
_OTHER_READINGS = {
    "lines": [AS_NAMED_ROWS],
    "points": [Advice("If x and y are degrees, and the radius is in km", format="lon-lat")],
}
"""What may cure an instance that needs no solver, by the format in which it was read."""
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]+|\[[^\W\d]+\]")
"""Matches a label that is only punctuation, or is the title of a section such as `[edges]`."""
_HEADING = re.compile(r"(?i)(?:(?:sub)?set|element|item|name|label|node|row|col(?:umn)?)s?")


def doubts_on(
    instance: Instance, reading: Reading, source: Source, options: ReadOptions
) -> Iterator[Doubt]:
    """Yield each sign that this instance, made from this reading, is not what its file means."""
    first_lines = re.findall(
        r"(?m)^[^\S\n]*([^\s#%].*)", source.data[:5000].decode(errors="ignore")
    )
    if instance.format in _WITHOUT_COUNTS and not reading.has_counts and options.header is None:
        lines = source.data.count(b"\n") + (not source.data.endswith(b"\n"))
        yield from islice(_on_counts(instance, first_lines[:6], lines), 1)
    yield from _on_labels(instance, "".join(first_lines[:1]))
    if not options.problem and instance.format in REVERSIBLE and _are_neighbours(instance):
        problem = "its sets look like the neighbours in a graph, since none holds its own name."
        yield Doubt(problem, AS_GRAPH, Advice("If they are plain sets", problem="set-cover"))
    elif triviality := _why_trivial(instance, options):
        yield Doubt(triviality, _OTHER_READINGS.get(instance.format, []))
    elif reading.turning and not (options.sets or options.problem) and _turning_matters(instance):
        problem = "nothing in it shows which are the sets, and which the elements."
        yield Doubt(problem, reading.turning[:1], reading.turning[1])


def _turning_matters(instance: Instance) -> bool:
    """Whether the instance differs from its transpose, and is too large to be checked by eye."""
    is_symmetric = np.array_equal(instance.set_elements, instance.element_sets)
    return not is_symmetric and instance.n_sets * instance.n_elements > _CELLS_AT_A_GLANCE


def _on_counts(instance: Instance, first_lines: list[str], lines: int) -> Iterator[Doubt]:
    """Yield a doubt if a file of so many `lines` starts with numbers that may be counts.

    Above a table, a lone number is skipped as a title, and should then be one of the table's sizes.
    A first line that is taken as data should not stand out from the next, with such a size in it.
    """
    title = list(takewhile(lambda line: re.fullmatch(r"[^\s,;]{2,}[\s,;]*", line), first_lines))
    if (
        title
        and instance.format != "lines"
        and not (instance.format == "edges" and title[0].isdigit())
    ):
        known = instance.n_sets, instance.n_elements, lines - len(title)
        for number in re.findall(r"(?m)^\d{2,9}\b(?![^\s,;])", "\n".join(title)):
            if int(number) not in known:
                yield Doubt(f"the number {number} at its top is left unexplained.")
        return
    if instance.format == "matrix" or len(first_lines) < 6:
        return
    if not re.fullmatch(r"(?:\d{1,9}\b[\s,;]*){1,4}", first_lines[0]):
        return
    first, *others = (re.sub(r"[\d.]+", "0", " ".join(line.split())) for line in first_lines)
    numbers = list(map(int, re.findall(r"\d+", first_lines[0])))
    sizes = (
        instance.n_sets,
        instance.n_elements,
        lines,
        lines // 2,
        lines - numbers[0],
        others[0].count("0"),
    )
    sizes_met = [n for n in numbers if n > 4 and any(-1 <= size - n <= 3 for size in sizes)]
    stands_out = len(numbers) == 1 or (len(set(others[1:])) == 1 and first != others[1])
    as_data = Advice("If it is data", header=False)
    if (sizes_met and stands_out) or (
        sizes_met[1:] and max(numbers) > 20 and lines - 1 in (*numbers, sum(numbers))
    ):
        problem = (
            f"its first line, {first_lines[0].strip()!r}, is taken as data, and may be counts."
        )
        yield Doubt(problem, [Advice("If it has counts", header=True)], as_data)
    elif (
        instance.format == "edges"
        and len(numbers) == 2
        and min(numbers) > 4
        and sum(numbers) == lines - 1
    ):
        problem = (
            f"its first line, {first_lines[0].strip()!r}, may count two lists, such as coordinates "
            "and then edges. Both are taken as edges."
        )
        yield Doubt(problem, [], as_data)


def _why_trivial(instance: Instance, options: ReadOptions) -> str | None:
    """Return a sentence on why the instance needs no solver, or None if it may need one."""
    sizes, degrees = np.diff(instance.set_start), np.diff(instance.element_start)
    if instance.n_elements == 1:
        return f"it has only one element, {listed(instance.element_labels)}."
    if sizes.max() == np.count_nonzero(degrees):
        largest = listed([instance.set_labels[int(sizes.argmax())]])
        if options.radius is not None:
            return f"the radius spans the whole map: everything is within it of {largest}."
        if instance.cost_unit is None or sizes.min() == sizes.max():
            return f"one set, {largest}, holds every element."
    if sizes.max() == 1:
        return "no set holds more than one element."
    forced = np.zeros(instance.n_sets, bool)
    forced[instance.element_sets[instance.element_start[:-1][degrees == 1]]] = True
    if forced[sizes > 0].all():
        return "every set is forced, since each holds an element that no other holds."
    return None


def _on_labels(instance: Instance, first_line: str) -> Iterator[Doubt]:
    """Yield a doubt on labels that are punctuation, headings in the `first_line`, or odd ones."""
    axes = _texts(instance.set_labels), _texts(instance.element_labels)
    names = [*axes[0], *axes[1]]
    bracketed = filter(re.compile(r"[\[\]{}()]").search, names)
    marks = sorted({*filter(_PUNCTUATION.fullmatch, names), *filter(is_unbalanced, bracketed)})
    if marks:
        yield Doubt(f"punctuation is taken for names: {listed(list(map(repr, marks)))}.")
    words = set(re.split(r"[\s,;:|\"']+", first_line)).intersection(names)
    kinds = _HEADING, ATTRIBUTE_WORD, END_WORD, TOTAL
    if headings := sorted(word for word in words if any(kind.fullmatch(word) for kind in kinds)):
        others = [Advice("If it is a header", header=True)]
        others.append(Advice("To leave that out", ignore_columns=headings))
        yield Doubt(f"a heading is taken for a set or an element: {listed(headings)}.", others)
    elif not marks and (strays := _strays(axes[1]) or _strays(axes[0])):
        yield Doubt(f"its names are whole numbers, except for {listed(list(map(repr, strays)))}.")


def _strays(names: list[str]) -> list[str]:
    """Return the names that are no whole numbers, if they are few or are other numbers."""
    odd = [name for name in names if not name.isdigit()]
    are_numbers = len(odd) < len(names) and all(map(NUMBER.fullmatch, odd))
    return odd if are_numbers or 5 * len(odd) < len(names) else []


def _texts(labels: Labels) -> list[str]:
    """Return those of the labels that are text, or a sample from both ends if there are many."""
    if not isinstance(labels, tuple | list):
        return []
    sample = [*labels[:_MOST_LABELS], *labels[_MOST_LABELS:][-_MOST_LABELS:]]
    return [label for label in sample if isinstance(label, str)]


def _are_neighbours(instance: Instance) -> bool:
    """Whether the sets are named like the elements, and it is no accident that none holds itself.

    It is none if the matrix is symmetric, or if chance would put a few entries on its diagonal.
    """
    if (
        not instance.n_elements / 2 < instance.n_sets < 2 * instance.n_elements
        or instance.n_sets < 3
    ):
        return False
    place = {str(label): at for at, label in enumerate(instance.set_labels)}
    namesake = np.array([place.get(str(label), -1) for label in instance.element_labels])
    if (namesake < 0).any() and instance.n_sets == instance.n_elements:
        namesake = np.arange(
            instance.n_sets
        )  # as where the lines count from 1, and the items from 0
    first, second = owners(instance.set_start).astype(np.int64), namesake[instance.set_elements]
    if (first == second).any() or (namesake < 0).any():
        return False
    is_symmetric = np.array_equal(np.sort(first << 32 | second), np.sort(second << 32 | first))
    return is_symmetric or instance.nonzeros > 5 * instance.n_sets
