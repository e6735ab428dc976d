"""Covers as other programs print them: names, a 0/1 vector, or a solver's variables and values.

Each of those readings is tried on the text. Where two fit and disagree, it is refused.
"""

import re
from collections.abc import Hashable, Sequence
from contextlib import nullcontext, suppress

from uscp.model.cover import Cover, CoverError, checked, checked_labels, truth_of
from uscp.model.errors import InputError, counted, notices
from uscp.model.instance import Instance

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_VALUE = re.compile(
    rf'(?:\d+\s+)??"?(?P<name>[^\s"]+?)"?\s*[\s=:,;]\s*(?:\*\s+)?'
    rf"(?P<value>{_NUMBER}|(?i:true|false))(?:\s+\(obj:.*|(?:\s+{_NUMBER})+)?"
)
"""Matches a variable and its value, as Gurobi, SCIP, CBC, GLPK, HiGHS and PuLP print them."""
_XML_VALUE = re.compile(r'<variable name="([^"]*)"[^>]* value="([^"]*)"')
_NUMBERED = re.compile(r"([^\W\d]+)[\[(]?(\d{1,9})[\])]?")
_NO_VARIABLE = re.compile(r"(?i)\W*(?:obj\w*|cost|size|total|value|status|time|rows|columns)\W*")


def cover_in_lines(name: str, lines: list[str], instance: Instance, *, sized: bool) -> Cover:
    """Return the checked cover in the stripped `lines` of the file `name`.

    With `sized`, a plain list of labels must start with the number of sets that follow.
    """
    known = {str(label) for label in instance.set_labels}
    if any(line.startswith("v ") for line in lines) and all(
        re.match(r"[cosv]( |$)", line) and line not in known for line in lines
    ):
        return checked(instance, _true_variables(lines, instance.n_sets))
    words = _words_of(lines, known)
    is_counted = words[:1] == [str(len(words) - 1)]
    names = words[1:] if is_counted else words
    are_names = known.issuperset(names) and len(set(names)) == len(names) and is_counted >= sized
    if not (are_names and sized):
        chosen = None
        with suppress(CoverError) if are_names else nullcontext():  # then only the names fit
            chosen = _by_variables(lines, instance, known)
            if chosen is None:
                chosen = _by_vector(name, words, instance, must_match=are_names)
        if chosen is not None and not are_names:
            return checked_labels(instance, chosen)
        if chosen is not None and set(map(str, chosen)) != set(names):
            raise InputError(
                f"{name}: could list sets by name, or give each set a 0 or 1, and those two "
                'readings differ. Write the names in JSON, as in {"format": 1, "cover": [1, 2]}.'
            )
    if is_counted and not sized and words[0] in known and words[0] not in names:
        try:  # its first word is a set as well as the count of the others
            return checked_labels(instance, names)
        except CoverError:
            return checked_labels(instance, words)
    return listed_cover(instance, words, sized=sized or is_counted)


def listed_cover(instance: Instance, words: Sequence[Hashable], *, sized: bool = False) -> Cover:
    """Return the checked cover with these set labels. If `sized`, the first word is their count."""
    if sized and list(words[:1]) != [str(len(words) - 1)]:
        stated = words[0] if words else "nothing"
        raise CoverError(
            f"the first line should give the size, {max(0, len(words) - 1)}, and gives {stated}"
        )
    names = words[1:] if sized else words
    cover = checked_labels(instance, names)
    if repeats := len(names) - len(cover):
        notices.warning(f"the cover repeats {counted(repeats, 'name')}, and each set counts once")
    return cover


def _words_of(lines: list[str], known: set[str]) -> list[str]:
    """Split lines into words, and skip comments. A line that is a `known` set label stays whole."""
    words: list[str] = []
    for line in lines:
        parts = re.findall(r'[^\s,;"]+', line)
        if line in known:
            words.append(line)
        elif parts and not (line[0] == "#" or (parts[0] == "c" and "c" not in known)):
            words += filter(None, (part if part in known else part.strip("[]()") for part in parts))
    return words


def _by_vector(
    name: str, words: list[str], instance: Instance, *, must_match: bool
) -> list[Hashable] | None:
    """Return the labels of the sets that a 0/1 vector chooses, or None if the words are no vector.

    Its objective may stand before it, and a flag after that. With `must_match`, the words could be
    names too, and are no vector if the objective is not theirs.
    """
    if words and len(words[-1]) == instance.n_sets > 2 and not words[-1].strip("01"):
        words = [*words[:-1], *words[-1]]
    truths, ahead = list(map(truth_of, words)), len(words) - instance.n_sets
    if None in truths[2:] or not words or not re.fullmatch(rf"{_NUMBER}|(?i:true|false)", words[0]):
        return None
    if not 0 <= ahead <= 2 or None in truths[ahead:] or truths[1:ahead] == [None]:
        if len(truths) - truths.count(None) > 2:  # as names, they would repeat
            raise CoverError(
                f"it looks like a 0/1 vector, but has {len(words):,} numbers, and the instance has "
                f"{counted(instance.n_sets, 'set')}"
            )
        return None
    chosen = [place for place, truth in enumerate(truths[ahead:]) if truth]
    cost = instance.cost_of(chosen)
    claim = float(words[0]) if re.fullmatch(_NUMBER, words[0]) else cost
    if ahead and abs(claim - cost) > 1e-6 * max(1, cost) and claim != len(chosen):
        if must_match:
            return None
        problem = (
            f"the number before the vector is {words[0]}, and the vector's objective is {cost}"
        )
        if claim < cost or instance.cost_unit is not None:
            raise CoverError(problem)
        notices.warning(f"{name}: {problem}. If that number counts costs, add --costs.")
    return [instance.set_labels[place] for place in chosen]


def _by_variables(lines: list[str], instance: Instance, known: set[str]) -> list[Hashable] | None:
    """Return the labels of the variables with the value 1, or None unless the lines give values.

    Variables such as `x1` or `y[0]` that are not among the `known` labels stand for sets by their
    order if all are listed, and otherwise by their numbers.
    """
    values: dict[str, str] = {}
    for line in lines:
        if re.match(r"# (?:Rows|Dual)", line):  # where HiGHS goes on to other things
            break
        found = _XML_VALUE.search(line) or (line not in known and _VALUE.fullmatch(line))
        if found and (found[1] in known or not _NO_VARIABLE.fullmatch(found[1])):
            if found[1].isdigit() and (len(line.split()) > 2 or truth_of(found[2]) is None):
                return None
            if values.setdefault(found[1], found[2]) != found[2] and not found[1].isdigit():
                raise CoverError(f"{found[1]} is given two values")
    data = [line for line in lines if line[:1].isdigit()]
    if not values or (all(map(str.isdigit, values)) and not 1 < len(data) == len(values)):
        return None
    labels: dict[str, Hashable] = {name: name for name in values if name in known}
    if not labels:
        numbers = {name: int(found[2]) for name in values if (found := _NUMBERED.fullmatch(name))}
        names = sorted(numbers, key=numbers.__getitem__)
        sets = instance.set_labels if len(names) == instance.n_sets else sorted(numbers.values())
        labels = dict(zip(names, sets, strict=True))
    if odd := [name for name in labels if truth_of(values[name]) is None]:
        raise CoverError(f"{odd[0]} has the value {values[odd[0]]}, and a set needs 0 or 1")
    return [label for name, label in labels.items() if truth_of(values[name])] if labels else None


def _true_variables(lines: list[str], count: int) -> list[int]:
    """Return the indices, from 0, of the variables that a MaxSAT solver's output sets to true.

    Only the first `count` variables are considered. The lines are like `v 0110` or `v -1 2 3 -4`.
    If the solver printed several models, the last counts.
    """
    words = [word for line in lines if line[0] == "v" for word in line.split()[1:]]
    if re.fullmatch(rf"[01]{{{count},}}", words[-1]) and (count > 1 or len(words) == 1):
        return [place for place, value in enumerate(words[-1][:count]) if value == "1"]
    if not all(re.fullmatch(r"-?[0-9]{1,10}", word) for word in words):
        raise CoverError(f"expected a value for each of the {count:,} variables after 'v'")
    values = {abs(int(word)): int(word) > 0 for word in words}
    return [variable - 1 for variable, value in values.items() if value and variable <= count]
