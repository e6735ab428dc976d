"""The checker of lower bounds: plain Python and whole numbers, with no solver and no kernel.

`check` is the entry point. An instance is a list of rows, one for each element, and a row is the
collection of the sets that hold that element. The costs are whole numbers, one for each set, or
None if all are 1. docs/certificates.md gives the format of a proof. The argument for each rule
stands beside its check. A rule that is not known is refused. If there are costs, so is any rule
that is not listed in `_WITH_COSTS`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, digest_of, entries_of, priced, require, require_suited
from uscp.proof.check_cases import check_cases
from uscp.proof.check_cores import check_cores
from uscp.proof.check_reduce import check_reduce
from uscp.proof.check_search import check_search
from uscp.proof.check_symmetry import check_average, check_pigeonhole
from uscp.proof.check_tables import check_tables
from uscp.proof.check_tree import check_tree
from uscp.proof.limits import Meter, size_of
from uscp.proof.rules import Proof, ProofError

Rows = Iterable[Iterable[int]]

CheckLong = Callable[[Sequence[Row], rules.Long, Costs, Meter], int]
"""A function that checks a `Cases`, `Search` or `Tables` proof, and returns its bound."""

_WITH_COSTS = (
    rules.Dual,
    rules.Reduce,
    rules.Split,
    rules.Tree,
    rules.Narrow,
    rules.Cases,
    rules.Search,
    rules.Tables,
    rules.Cores,
    rules.Accepted,
)


class _CheckContext(Meter):
    """The limits of one call of `check`, together with the options that its caller has chosen."""

    check_long: CheckLong
    """The function that checks the rules `Cases`, `Search` and `Tables`."""
    in_run: bool
    """Whether the proof was made by the run that is now checking it.

    Only then are its `Accepted` pieces, which were checked while they were made, not checked again.
    """


def check_plainly(rows: Sequence[Row], proof: rules.Long, costs: Costs, meter: Meter) -> int:
    """Check a `Cases`, `Search` or `Tables` proof in plain Python, and return its bound."""
    if isinstance(proof, rules.Cases):
        return check_cases(rows, proof, costs, meter)
    if isinstance(proof, rules.Search):
        return check_search(rows, proof, costs, meter)
    return check_tables(rows, proof, costs, meter)


def check(
    rows: Rows,
    proof: Proof,
    costs: Costs = None,
    deadline: float = math.inf,
    *,
    long: CheckLong = check_plainly,
    in_run: bool = False,
    file_size: int | None = None,
) -> int:
    """Check a proof, and return the lower bound that it establishes on the cost of every cover.

    Args:
        rows: For each element, the sets that hold it.
        proof: The proof to check.
        costs: Each set's cost in whole units. With None, the bound is on a cover's size.
        deadline: The value of `time.perf_counter` at which the check gives up.
        long: The check of `Cases`, `Search` and `Tables`, which may be a compiled one.
        in_run: Whether this run made the proof. Only then does an `Accepted` piece count
            because it was checked earlier.
        file_size: The bytes of the certificate's file, which limit what its proof may unpack to.

    Raises:
        ProofError: The proof is malformed, does not hold, or exceeds the checker's limits.
        OutOfTime: The deadline has passed.
    """
    try:
        distinct = [frozenset(row) for row in rows]
        meter = _CheckContext(entries_of(distinct), size_of(proof), deadline, file_size)
        meter.check_long, meter.in_run = long, in_run
        return _check(distinct, proof, costs, meter)
    except (LookupError, ValueError, ArithmeticError, RecursionError) as error:
        raise ProofError(f"the proof is malformed ({type(error).__name__}: {error})") from None
    except MemoryError:
        raise ProofError("checking it takes more memory than this machine has") from None


def _check(rows: Sequence[Row], proof: Proof, costs: Costs, meter: _CheckContext) -> int:
    """Check that a rule, with all that is inside it, supports its bound, and return that bound."""
    supported: Fraction | float
    check_part = partial(_subinstance, meter=meter)
    costs = None if costs is None or all(cost == 1 for cost in costs) else costs
    require_suited(proof, _WITH_COSTS, costs)
    match proof:
        case rules.Dual():
            supported = priced(rows, proof.weights, proof.capacity, costs, meter)[0]
        case rules.Reduce():
            supported = check_reduce(rows, proof, costs, meter, check_part)
        case rules.Split():
            supported = _split(rows, proof, costs, meter)
        case rules.Average():
            supported = check_average(rows, proof, meter, check_part)
        case rules.Pigeonhole():
            supported = check_pigeonhole(rows, proof, meter, check_part)
        case rules.Tree():
            supported = check_tree(rows, proof, costs, meter, check_part)
        case rules.Narrow():
            supported = _narrow(rows, proof, costs, meter)
        case rules.Cases() | rules.Search() | rules.Tables():
            supported = meter.check_long(rows, proof, costs, meter)
        case rules.Cores():
            supported = check_cores(rows, proof, costs, meter)
        case rules.Accepted() if meter.in_run:
            require(proof.digest == digest_of(rows, costs), "it was for another instance")
            supported = proof.bound
        case rules.Accepted(whole=whole) if whole:
            supported = _check(rows, whole, costs, meter)
        case _:
            raise ProofError(f"{type(proof).__name__} is no rule")
    # Costs are whole, so support for more than the bound − 1 is enough.
    name = type(proof).__name__.lower()
    require(max(0, supported) > proof.bound - 1, f"a '{name}' step falls short of {proof.bound}")
    return proof.bound


def _narrow(rows: Sequence[Row], proof: rules.Narrow, costs: Costs, meter: _CheckContext) -> int:
    """Check reduced-cost fixing, and return the bound of the proof about the sets that remain.

    Taking a set adds its reduced cost to the Lagrangian bound of `proof.weights`. If that sum
    exceeds `proof.bound` − 1, no cover below the bound has the set, and it is removed.
    """
    bound, lacks = priced(rows, proof.weights, proof.capacity, costs, meter)
    slack = (proof.bound - 1 - bound) * proof.capacity
    left = [[s for s in row if lacks[s] <= slack] for row in rows]
    return _subinstance(left, proof.proof, costs, meter)[1]


def _split(rows: Sequence[Row], proof: rules.Split, costs: Costs, meter: _CheckContext) -> int:
    """Check that the proof's subinstances share no set, and return the sum of their checked bounds.

    Subinstances that share no set need their sets separately.
    """
    total, used = 0, set[int]()
    for part in proof.parts:
        sets, bound = _subinstance(
            [rows[element] for element in part.elements], part.proof, costs, meter
        )
        require(used.isdisjoint(sets), "two parts share a set")
        used |= sets
        total += bound
    return total


def _subinstance(
    rows: Sequence[Row], proof: Proof, costs: Costs, meter: _CheckContext
) -> tuple[set[int], int]:
    """Check a proof about these rows alone, and return their sets and the proven bound.

    The proof numbers the rows' sets anew, from 0 in rising order. The sets that are returned have
    the caller's numbers.
    """
    with meter.scope():
        meter.hold(entries_of(rows))
        sets = set[int]().union(*rows)
        number = {member: new for new, member in enumerate(sorted(sets))}
        renumbered = [list(map(number.__getitem__, row)) for row in rows]
        part_costs = [costs[s] for s in number] if costs else costs
        return sets, _check(renumbered, proof, part_costs, meter)
