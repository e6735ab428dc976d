"""The checker of lower bounds: plain Python and whole numbers, with no solver and no kernel.

An instance is a list of rows, one for each element, and a row is the collection of the sets that
hold that element. docs/certificates.md gives the format of a proof. The argument for each rule
stands beside its check. The costs are whole numbers, one for each set, or None if all are 1.
Whatever is not known is refused, and so is any rule under costs that is not listed for them.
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


class _Checking(Meter):
    """The limits of one check, and what its caller has chosen."""

    check_long: CheckLong
    in_run: bool


def check_plainly(rows: Sequence[Row], proof: rules.Long, costs: Costs, meter: Meter) -> int:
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
    """The bound that the proof establishes on the size, or the cost, of every cover.

    `long` may be a quicker check of the long rules. Only `in_run`, in the run that made the proof,
    does a piece count because it was accepted earlier. The `file_size` of a certificate limits
    what its proof may unpack to.
    """
    try:
        distinct = [frozenset(row) for row in rows]
        meter = _Checking(entries_of(distinct), size_of(proof), deadline, file_size)
        meter.check_long, meter.in_run = long, in_run
        return _check(distinct, proof, costs, meter)
    except (LookupError, ValueError, ArithmeticError, RecursionError) as error:
        raise ProofError(f"the proof is malformed ({type(error).__name__}: {error})") from None
    except MemoryError:
        raise ProofError("checking it takes more memory than this machine has") from None


def _check(rows: Sequence[Row], proof: Proof, costs: Costs, meter: _Checking) -> int:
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


def _subinstance(
    rows: Sequence[Row], proof: Proof, costs: Costs, meter: _Checking
) -> tuple[set[int], int]:
    """The sets of these rows, and what it costs at least to cover the rows."""
    with meter.scope():
        meter.hold(entries_of(rows))
        sets = set[int]().union(*rows)
        number = {member: new for new, member in enumerate(sorted(sets))}
        renumbered = [list(map(number.__getitem__, row)) for row in rows]
        return sets, _check(renumbered, proof, costs and [costs[s] for s in number], meter)
