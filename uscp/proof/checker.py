"""The checker of lower bounds: plain Python and whole numbers, with no solver and no kernel.

An instance is a list of rows, one for each element, and a row is the collection of the sets that
hold that element. docs/certificates.md gives the format of a proof. The argument for each rule
stands beside its check. The costs are whole numbers, one for each set, or None if all are 1.
Whatever is not known is refused, and so is any rule under costs that is not listed for them.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, entries_of, orbits, priced, require, require_suited
from uscp.proof.check_cases import check_cases, digest_of
from uscp.proof.check_reduce import check_reduce
from uscp.proof.check_tree import check_tree
from uscp.proof.limits import Meter, size_of
from uscp.proof.rules import Proof, ProofError

Rows = Iterable[Iterable[int]]

CheckCases = Callable[[Sequence[Row], rules.Cases, Costs, Meter], None]

_WITH_COSTS = (
    rules.Dual,
    rules.Reduce,
    rules.Split,
    rules.Tree,
    rules.Narrow,
    rules.Cases,
    rules.Accepted,
)


class _Checking(Meter):
    """The limits of one check, and what its caller has chosen."""

    check_cases: CheckCases
    in_run: bool


def check(
    rows: Rows,
    proof: Proof,
    costs: Costs = None,
    deadline: float = math.inf,
    *,
    cases: CheckCases = check_cases,
    in_run: bool = False,
) -> int:
    """The bound that the proof establishes on the size, or the cost, of every cover.

    `cases` may be a quicker check of streams. Only `in_run`, in the run that made the proof, do
    streams count that were accepted earlier and not kept.
    """
    try:
        distinct = [frozenset(row) for row in rows]
        meter = _Checking(entries_of(distinct), size_of(proof), deadline)
        meter.check_cases, meter.in_run = cases, in_run
        return _check(distinct, proof, costs, meter)
    except (LookupError, ValueError, ArithmeticError, RecursionError) as error:
        raise ProofError(f"the proof is malformed ({type(error).__name__}: {error})") from None


def _check(rows: Sequence[Row], proof: Proof, costs: Costs, meter: _Checking) -> int:
    supported: Fraction | int
    costs = None if costs is None or all(cost == 1 for cost in costs) else costs
    require_suited(proof, _WITH_COSTS, costs)
    match proof:
        case rules.Dual():
            supported = priced(rows, proof.weights, proof.capacity, costs, meter)[0]
        case rules.Reduce():
            supported = check_reduce(rows, proof, costs, meter, partial(_subinstance, meter=meter))
        case rules.Split():
            supported = _split(rows, proof, costs, meter)
        case rules.Average():
            supported = _average(rows, proof, meter)
        case rules.Tree():
            supported = check_tree(rows, proof, costs, meter)
        case rules.Narrow():
            supported = _narrow(rows, proof, costs, meter)
        case rules.Cases():
            meter.check_cases(rows, proof, costs, meter)
            supported = proof.bound
        case rules.Accepted() if meter.in_run:
            require(proof.digest == digest_of(rows, costs), "streams were of another instance")
            supported = proof.bound
        case _:
            raise ProofError(f"{type(proof).__name__} is no rule")
    # Costs are whole, so support for more than the bound − 1 is enough.
    name = type(proof).__name__.lower()
    require(max(0, supported) > proof.bound - 1, f"a '{name}' step falls short of {proof.bound}")
    return proof.bound


def _narrow(rows: Sequence[Row], proof: rules.Narrow, costs: Costs, meter: _Checking) -> int:
    """Taking a set adds its lack to the weights' bound. Where that reaches the proof's, it goes."""
    bound, lacks = priced(rows, proof.weights, proof.capacity, costs, meter)
    slack = (proof.bound - 1 - bound) * proof.capacity
    left = [[s for s in row if lacks[s] <= slack] for row in rows]
    return _subinstance(left, proof.proof, costs, meter)[1]


def _split(rows: Sequence[Row], proof: rules.Split, costs: Costs, meter: _Checking) -> int:
    """Parts that share no set need their sets separately."""
    total, used = 0, set[int]()
    for part in proof.parts:
        sets, bound = _subinstance(
            [rows[element] for element in part.elements], part.proof, costs, meter
        )
        require(used.isdisjoint(sets), "two parts share a set")
        used |= sets
        total += bound
    return total


def _average(rows: Sequence[Row], proof: rules.Average, meter: _Checking) -> Fraction:
    """Every image of a part under the group needs as many sets as the part itself.

    Summed over the whole group, a set of the orbit O lies in a share |J ∩ O| / |O| of the images
    of a part whose sets are J. So a cover meets the weighted sum of the parts' bounds, and each of
    its sets contributes at most the greatest weighted sum of shares.
    """
    orbit_of = orbits(rows, proof.generators, meter)
    sizes, shares, total = Counter(orbit_of.values()), dict[int, Fraction](), 0
    for part in proof.parts:
        require(part.weight >= 0, "a part's weight is negative")
        sets, bound = _subinstance(
            [rows[element] for element in part.elements], part.proof, None, meter
        )
        total += part.weight * bound
        for orbit, count in Counter(orbit_of[member] for member in sets).items():
            shares[orbit] = shares.get(orbit, 0) + Fraction(part.weight * count, sizes[orbit])
    return total / max(shares.values()) if total else Fraction(0)


def _subinstance(
    rows: Sequence[Row], proof: Proof, costs: Costs, meter: _Checking
) -> tuple[set[int], int]:
    """The sets of these rows, and what it costs at least to cover the rows."""
    with meter.scope():
        meter.hold(entries_of(rows))
        sets = set[int]().union(*rows)
        number = {member: new for new, member in enumerate(sorted(sets))}
        renumbered = [[number[member] for member in row] for row in rows]
        return sets, _check(renumbered, proof, costs and [costs[s] for s in number], meter)
