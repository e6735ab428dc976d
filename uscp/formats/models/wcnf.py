"""MaxSAT's WCNF: a hard clause for each element, and a soft clause "not this one" for each set.

Since 2022 a hard clause starts with `h`. Before, a header gave the weight that marks one. Both
forms are read and written.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from uscp.formats.graphs.pace import find_header
from uscp.formats.limits import refuse_declared
from uscp.formats.reading import Advice, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.formats.writing import note_numbering, rows_of, spaced
from uscp.model.costs import decimals_of
from uscp.model.csr import owners
from uscp.model.errors import notices
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

_CLAUSE = re.compile(r"(?:h|\d{1,20})(?: -?[1-9]\d{0,9})* 0")


def marked(source: Source) -> bool:
    """Whether the file has the header `p wcnf`, or starts with a clause and has a hard one."""
    hard = rb"(?mi)^[ \t]*h(?:[ \t,;]+-?\d+)+?[ \t,;]+0[ \t,;]*$"
    clause = rb"(?:h|\d+)(?:[ \t,;]+-?\d+)+?[ \t,;]+0[ \t,;]*(?:\n|\Z)"
    if find_header(source, "wcnf"):
        return True
    return bool(source.find_header(clause, rb"c") and re.search(hard, source.data))


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a WCNF file of either form. Variables are the sets, and hard clauses the elements."""
    header, clauses = _clauses(source)
    top = header[2] if header[2:] else None
    rows = []
    costs: dict[int, int] = {}  # by variable, as are the lines of the soft clauses
    lines: dict[int, int] = {}
    for line, weight, literals in clauses:
        hard = weight == "h" or (top is not None and int(weight) >= top)
        if hard and all(literal > 0 for literal in literals):
            rows.append(literals)
        elif not hard and len(literals) == 1 and literals[0] < 0:
            costs[-literals[0]] = costs.get(-literals[0], 0) + int(weight)
            lines[-literals[0]] = line
        else:
            expected = "a hard clause without negation" if hard else "a soft clause 'WEIGHT -SET 0'"
            raise FormatError(source.where(line), f"no covering problem: expected {expected}")
    if header and len(clauses) != header[1]:
        cut = ". Is it cut off?" if len(clauses) < header[1] else ""
        problem = f"the header promises {header[1]:,} clauses, and there are {len(clauses):,}{cut}"
        raise FormatError(source.where(), problem)
    sets = np.array([literal for row in rows for literal in row], np.int64)
    count = max([*header[:1], *costs, int(sets.max(initial=0))])
    if problem := refuse_declared(count, "variables", len(source.data)) or "":
        raise FormatError(source.where(), problem)
    if (free := set(sets.tolist()) - costs.keys()) and not options.costs:
        problem = f"variable {min(free)} has no soft clause, so it would cost nothing"
        raise FormatError(source.where(), problem, advice=[Advice("If it does", costs=True)])
    elements = owners(np.cumsum([0, *map(len, rows)]))
    notes = [COSTS_DROPPED] if set(costs.values()) - {1} else []
    labels = range(1, count + 1), range(1, len(rows) + 1)
    stated = StatedCosts(
        lambda: [costs.get(variable, 0) for variable in labels[0]],
        lambda place: source.where(lines.get(place + 1)),
    )
    return Reading(sets - 1, elements, *labels, notes=notes, costs=stated)


def _clauses(source: Source) -> tuple[list[int], list[tuple[int, str, list[int]]]]:
    """Return the header's numbers, if any, and each clause's line number, weight and literals."""
    start = find_header(source, "wcnf") or source.find_header(rb"(?:h|\d+)[ \t,;]+-?\d", rb"c")
    offset = start.start() if start else 0
    header: list[int] = []
    clauses: list[tuple[int, str, list[int]]] = []
    lines = source.data[offset:].decode().lower().rstrip().split("\n")
    for line, raw in enumerate(lines, source.line_at(offset)):
        words = re.findall(r"[^\s,;]+", raw)
        text = " ".join(words)
        if not clauses and not header and re.fullmatch(r"p wcnf(?: \d{1,20}){2,3}", text):
            header = [int(word) for word in words[2:]]
        elif _CLAUSE.fullmatch(text):
            clauses.append((line, words[0], [int(word) for word in words[1:-1]]))
        elif words and text[0] != "c":
            cut = ". Is it cut off?" if clauses and raw is lines[-1] else ""
            raise FormatError(source.where(line), f"expected a weight, literals and a 0{cut}")
    return header, clauses


def factor_of(instance: Instance) -> int:
    """Return the power of ten by which costs are multiplied to give WCNF's whole-number weights."""
    return 10 ** decimals_of(instance.cost_unit or Fraction(1))


def weights_of(instance: Instance) -> list[int]:
    """Return the weight of each set's soft clause in WCNF.

    It is the set's cost, times the power of ten that makes all the costs whole.
    """
    return (instance.set_costs * int((instance.cost_unit or 1) * factor_of(instance))).tolist()


def write(instance: Instance, hard: object = "h") -> Iterator[str]:
    """Yield an instance's clauses in WCNF, with no header. Hard ones start with `hard`."""
    note_numbering(instance)
    if (factor := factor_of(instance)) > 1:
        notices.warning(f"this format holds no decimals: the costs are multiplied by {factor:,}")
    for sets in rows_of(instance.element_start, instance.element_sets, 1):
        yield spaced(hard, *sets, 0)
    yield from (spaced(weight, -s, 0) for s, weight in enumerate(weights_of(instance), 1))


def write_with_header(instance: Instance) -> Iterator[str]:
    """Yield the lines of WCNF as it was until 2021, which is all that many MaxSAT solvers read."""
    top = sum(weights_of(instance)) + 1
    yield spaced("p wcnf", instance.n_sets, instance.n_sets + instance.n_elements, top)
    yield from write(instance, top)
