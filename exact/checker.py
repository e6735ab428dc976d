"""The checker of lower bounds: plain Python and whole numbers, with no solver and no kernel.

An instance is a list of rows, one for each element, and a row is the collection of the sets that
hold that element. A proof is JSON that claims a `bound` by one of five rules. docs/certificates.md
gives the format; the argument for each rule stands here, beside its check.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

Row = frozenset[int]


class ProofError(Exception):
    """A proof does not hold. The message says which step fails."""


def check(elements: Iterable[Iterable[int]], proof: Any) -> int:
    """The bound that the proof establishes on the size of every cover."""
    try:
        return _check([frozenset(sets) for sets in elements], proof)
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        raise ProofError(f"the proof is malformed ({type(error).__name__}: {error})") from None


def _check(rows: list[Row], proof: Any) -> int:
    rules: dict[str, Any] = {
        "dual": _dual,
        "reduce": _reduce,
        "split": _split,
        "average": _average,
        "tree": _tree,
    }
    rule, claim = proof["rule"], _whole(proof["bound"])
    # Sizes are whole, so a bound of more than claim − 1 is enough.
    _require(
        max(0, rules[rule](rows, proof)) > claim - 1, f"a '{rule}' step falls short of {claim}"
    )
    return claim


def _dual(rows: list[Row], proof: Any) -> Fraction:
    return _priced(rows, proof["weights"], proof["capacity"])[0]


def _priced(
    rows: Sequence[Iterable[int]], weights: Any, capacity: Any
) -> tuple[Fraction, Counter[int]]:
    """A cover carries every element's weight, and a set at most the capacity plus its excess."""
    _require(_whole(capacity) > 0, "a capacity is 0")
    loads: Counter[int] = Counter()
    for sets, weight in zip(rows, weights, strict=True):
        if _whole(weight):
            for one in sets:
                loads[one] += weight
    excess = sum(max(0, load - capacity) for load in loads.values())
    return Fraction(sum(weights) - excess, capacity), loads


def _reduce(rows: list[Row], proof: Any) -> int:
    """Steps that keep the minimum, and then a proof about what they leave."""
    sets_of = {element: set(sets) for element, sets in enumerate(rows)}
    elements_of: dict[int, set[int]] = {}
    for element, sets in enumerate(rows):
        for one in sets:
            elements_of.setdefault(one, set()).add(element)

    def drop_element(element: int) -> None:
        for one in sets_of.pop(element):
            elements_of[one].remove(element)

    forced = 0
    for kind, subject, witness in proof["steps"]:
        if kind == 0:  # the witness lies in this set alone, so every cover takes it
            _require(sets_of[witness] == {subject}, f"set {subject} is not forced")
            forced += 1
            for element in list(elements_of[subject]):
                drop_element(element)
        elif kind == 1:  # the witness can stand in for this set in any cover
            dominated = subject != witness and elements_of[subject] <= elements_of[witness]
            _require(dominated, f"set {subject} is not dominated")
            for element in elements_of.pop(subject):
                sets_of[element].remove(subject)
        else:  # asking for less can only lower the minimum, so this needs no reason
            _require(kind == 2, f"there is no reduction of kind {kind}")
            drop_element(subject)
    return forced + _check(_renumbered(list(sets_of.values())), proof["proof"])


def _split(rows: list[Row], proof: Any) -> int:
    """Parts that share no set need their sets separately."""
    total, used = 0, set[int]()
    for part in proof["parts"]:
        sets, bound = _part(rows, part)
        _require(used.isdisjoint(sets), "two parts share a set")
        used |= sets
        total += bound
    return total


def _average(rows: list[Row], proof: Any) -> Fraction:
    """Every image of a part under the group needs as many sets as the part itself.

    Summed over the whole group, a set of the orbit O lies in a share |J ∩ O| / |O| of the images
    of a part whose sets are J. So a cover meets the weighted sum of the parts' bounds, and each of
    its sets contributes at most the greatest weighted sum of shares.
    """
    orbit_of = _orbits(rows, proof["generators"])
    sizes, shares, total = Counter(orbit_of.values()), dict[int, Fraction](), 0
    for part in proof["parts"]:
        (sets, bound), weight = _part(rows, part), _whole(part["weight"])
        total += weight * bound
        for orbit, count in Counter(orbit_of[one] for one in sets).items():
            shares[orbit] = shares.get(orbit, 0) + Fraction(weight * count, sizes[orbit])
    return total / max(shares.values()) if total else Fraction(0)


def _part(rows: list[Row], part: Any) -> tuple[set[int], int]:
    """The sets of some elements, and how many of them it takes to cover those elements."""
    chosen = [rows[_whole(element)] for element in part["elements"]]
    return set().union(*chosen), _check(_renumbered(chosen), part["proof"])


def _tree(rows: list[Row], proof: Any) -> int:
    """A search that rules out every cover of fewer sets than the bound, in preorder.

    A case is the elements still to cover, each with the sets still allowed, and how many more sets
    may be taken. Each step closes the current case, narrows it, or splits it in two.
    """
    Case = tuple[dict[int, Row], int]

    def taking(sets: set[int]) -> Case:
        return {e: row for e, row in left.items() if row.isdisjoint(sets)}, room - len(sets)

    def without(sets: set[int]) -> Case:
        return {e: row if row.isdisjoint(sets) else row - sets for e, row in left.items()}, room

    cases: list[Case] = [(dict(enumerate(rows)), proof["bound"] - 1)]
    for number, (step, *given) in enumerate(proof["steps"], 1):
        failure = f"step {number} of the tree ('{step}') does not hold"
        _require(bool(cases), f"step {number} comes after the end of the tree")
        left, room = cases.pop()
        if step == "branch":  # a set is taken, or it is not
            cases += [without({given[0]}), taking({given[0]})]
        elif step in ("take-one", "drop-one"):
            # The sets of an orbit are interchangeable. If any is taken (or is left out), then in
            # some image of the same cover this one is.
            orbit_of = _orbits(list(left.values()), given[1])
            orbit = {one for one in orbit_of if orbit_of[one] == orbit_of[given[0]]}
            some, none = (taking, without) if step == "take-one" else (without, taking)
            cases += [none(orbit), some({given[0]})]
        elif step == "only":  # an element has one set left, which is taken, or none
            _require(len(left[given[0]]) <= 1, failure)
            cases += [taking(set(left[given[0]]))] if left[given[0]] else []
        elif step == "count":  # even the largest sets hold too few elements
            gains = sorted(
                Counter(one for row in left.values() for one in row).values(), reverse=True
            )
            _require(room < 0 or sum(gains[:room]) < len(left), failure)
        elif step == "disjoint":  # more elements than there is room for share no set
            chosen = [left[element] for element in set(given[0])]
            _require(
                sum(map(len, chosen)) == len(set().union(*chosen)) and len(chosen) > room, failure
            )
        elif step == "weights":  # taking a set that is not full raises the bound by what it lacks
            bound, loads = _priced(list(left.values()), given[0], capacity := proof["capacity"])
            if bound <= room:
                too_light = (bound - room + 1) * capacity
                cases.append(
                    without({one for one in set().union(*left.values()) if loads[one] < too_light})
                )
        else:
            raise ProofError(failure)
    _require(not cases, "the tree leaves a case open")
    return int(proof["bound"])


def _orbits(rows: list[Row], generators: Any) -> dict[int, int]:
    """Check that each generator maps the rows onto themselves, and name each set's orbit."""
    sets, distinct = sorted(set[int]().union(*rows)), set(rows)
    images = []
    for generator in generators:  # the image of each set, the sets in rising order
        _require(
            sorted(map(_whole, generator)) == sets, "a generator is no permutation of the sets"
        )
        images.append(image := dict(zip(sets, generator, strict=True)))
        mapped = {frozenset(image[one] for one in row) for row in distinct}
        _require(mapped == distinct, "a generator is no symmetry of the instance")
    orbit_of: dict[int, int] = {}
    for first in sets:
        reached = [first]
        while reached:
            if (one := reached.pop()) not in orbit_of:
                orbit_of[one] = first
                reached += [image[one] for image in images]
    return orbit_of


def _renumbered(rows: Sequence[Iterable[int]]) -> list[Row]:
    """The same rows, with the sets that occur in them numbered from 0, in their order."""
    number = {one: new for new, one in enumerate(sorted(set[int]().union(*rows)))}
    return [frozenset(number[one] for one in row) for row in rows]


def _whole(value: Any) -> int:
    _require(type(value) is int and value >= 0, "a number is negative or not whole")
    return int(value)


def _require(holds: bool, failure: str) -> None:
    if not holds:
        raise ProofError(failure)
