"""The rules of format 5: proofs made by hand, and forged ones whose bounds brute force refutes."""

import base64
import struct
import zlib
from dataclasses import replace
from itertools import combinations

import pytest

from uscp.exact.engines.proof_chunks import chunk_of
from uscp.proof import check_cores as cores
from uscp.proof import check_search as search
from uscp.proof import check_tables
from uscp.proof.rules import (
    TRIVIAL,
    Branch,
    ByOrbit,
    Choices,
    Conflicts,
    Cores,
    Count,
    Disjoint,
    Dual,
    Exhaust,
    Extension,
    Only,
    Pigeonhole,
    Propagate,
    Search,
    Short,
    Simplicial,
    Tables,
    Tree,
    Within,
)

from support import least_cost, verdicts

EDGE, PATH, TRIANGLE = [[0, 1]], [[0, 1], [1, 2]], [[0, 1], [1, 2], [0, 2]]
STAR, ONE = [[0, 1], [0, 2], [0, 3]], Dual(1, 1, [1])


def cycle(length):
    return [[v, (v + 1) % length] for v in range(length)]


def as_text(data):
    return base64.b64encode(zlib.compress(data)).decode()


def chunk(*steps):
    return as_text(chunk_of([n for kind, *given in steps for n in (kind, len(given), *given)]))


def lemma(literals, *hints):
    return (cores.LEMMA, len(literals), *(2 * abs(v) + (v < 0) for v in literals), *hints)


def by_cores(bound, *steps):
    return Cores(bound, [chunk(*steps)])


def streams(bound, *each, capacity=1):
    return Search(bound, capacity, [[chunk(*steps)] for steps in each])


CORE, FURTHER, CLIQUE, HARDEN = cores.CORE, cores.COUNT, cores.CLIQUE, (cores.HARDEN,)
COUNT, ENTER, SKIP = (search.COUNT,), (search.ENTER,), (search.SKIP,)
BRANCH, ONLY, WEIGHTS = search.BRANCH, search.ONLY, search.WEIGHTS
# After the first row's core: the clauses 6 and 8 say that 1 or 2 sets the variable 4, and the
# clause 10 that both set the variable 5.
COUNTED = (CORE, 0), (FURTHER, 0)
# A hexagon's covers of three sets have, in some image, only one set on the path 0, 1, 2.
TURN, MIRROR = [1, 2, 3, 4, 5, 0], [2, 1, 0, 5, 4, 3]
MIDDLE = Choices([[1]], Tree(2, [Exhaust()]))
NO_TWO = Tree(3, [Count()])
HEXAGON = Pigeonhole(3, [TURN], [0, 1], MIDDLE, [MIRROR], [Extension([1], NO_TWO)])
# A pentagon's covers of two sets have, in some image, no set of the first element.
EITHER = ByOrbit(0, [[1, 0]], Choices([], TRIVIAL), Choices([], Tree(1, [Only(0)])))
PENTAGON = Pigeonhole(3, [[1, 2, 3, 4, 0]], [0], EITHER, [], [])
# A square's have one, and that is the set 0 or its image.
SQUARE, SWAP = cycle(4), [1, 0, 3, 2]
ONLY_ONE = ByOrbit(0, [[1, 0]], Choices([[]], ONE), Choices([], Tree(2, [Only(0)])))
TWO_SETS = Tree(2, [Count()])
BY_ONE = Pigeonhole(3, [[1, 2, 3, 0]], [0], ONLY_ONE, [SWAP], [Extension([0], TWO_SETS)])
COMPLETE = [list(pair) for pair in combinations(range(4), 2)]
NO_ROOM = Choices([], Tree(2, [Only(0)]))
FORK = [[0, 1], [0, 2], [0, 3], [4, 5], [4, 6], [4, 7]]

VALID = {
    "a row as a core": (EDGE, by_cores(1, (CORE, 0)), None),
    "cores with costs": (PATH, by_cores(5, (CORE, 0), (CORE, 2)), [2, 9, 3]),
    "a clique": (TRIANGLE, by_cores(2, (CLIQUE, 0, 1, 2)), None),
    "a clique with costs": (TRIANGLE, by_cores(8, (CLIQUE, 0, 1, 2)), [4, 4, 9]),
    "a counted core": (TRIANGLE, by_cores(2, *COUNTED, lemma([3, 5], 2, 4, 10), (CORE, 1)), None),
    "a counted core with costs": (
        TRIANGLE,
        by_cores(6, *COUNTED, lemma([3, 5], 2, 4, 10), (CORE, 1)),
        [3, 3, 7],
    ),
    "hardening": (TRIANGLE, by_cores(2, *COUNTED, HARDEN, lemma([], 12, 14, 2, 4, 10)), None),
    "tables": (cycle(5), Tables(3, [0, ~0, 1, ~1, 2, ~2, 3, ~3, 4, ~4]), None),
    "tables that are joined": (cycle(5), Tables(3, [0, 1, 2, 3, 4, ~0, ~1, ~2, ~3, ~4]), None),
    "tables with costs": (PATH, Tables(5, [~0, ~1, 1, 0, 2]), [2, 9, 3]),
    "short": (FORK, Tree(2, [Short(), Only(0)]), None),
    "propagate": (TRIANGLE, Tree(2, [Branch(0), Count(), Propagate(0), Count()]), None),
    "simplicial": (TRIANGLE, Tree(2, [Simplicial(0), Propagate(0), Count()]), None),
    "a conflict": (cycle(5), Tree(3, [Conflicts([[[0], [1, 2], [3, 4]]])]), None),
    "a conflict in a stream": (
        cycle(5),
        streams(3, [(search.CONFLICTS, 2, 0, 5, 1, 2, 5, 3, 4)]),
        None,
    ),
    "within": (TRIANGLE, Tree(2, [Branch(0), Within(ONE), Within(Dual(2, 1, [1, 0, 1]))]), None),
    "within, with costs": (EDGE, Tree(4, [Within(Dual(4, 1, [4]))]), [4, 6]),
    "a shared case": (
        TRIANGLE,
        streams(2, [(BRANCH, 0), ENTER, COUNT, SKIP], [(BRANCH, 0), SKIP, ENTER, COUNT]),
        None,
    ),
    "a stream with costs": (EDGE, streams(4, [(WEIGHTS, 8)], capacity=2), [4, 6]),
    "pigeonhole": (cycle(6), HEXAGON, None),
    "pigeonhole by an orbit": (
        COMPLETE,
        replace(BY_ONE, extensions=[Extension([0], Tree(3, [Exhaust()]))]),
        None,
    ),
    "pigeonhole with nothing to list": (cycle(5), PENTAGON, None),
}


def raised(proof):
    """The same steps for a bound of one more."""
    return replace(proof, bound=proof.bound + 1)


def extended(proof, *choices):
    """Each choice leaves the square's first element without a set, or is not refuted."""
    return replace(proof, extensions=[Extension(sets, Tree(3, [Only(0)])) for sets in choices])


FORGED = {
    "a core twice": (EDGE, by_cores(2, (CORE, 0), (CORE, 0)), None),
    "a core at its greatest cost": (EDGE, by_cores(6, (CORE, 0)), [4, 6]),
    "a weight that is paid twice": (PATH, by_cores(6, (CORE, 0), (CORE, 2)), [3, 5, 3]),
    "a core with a free set": (EDGE, by_cores(1, (CORE, 0)), [0, 5]),
    "a lemma without hints": (PATH, by_cores(2, (CORE, 0), lemma([3]), (CORE, 1)), None),
    "a hint with two literals left": (
        [[0, 1], [0, 2]],
        by_cores(2, lemma([2], 0), (CORE, 1), (CORE, 2)),
        None,
    ),
    "a hint that chooses among two": (
        TRIANGLE,
        by_cores(3, *COUNTED, HARDEN, lemma([], 0, 14, 10)),
        None,
    ),
    "a hint whose choice is the wrong one": (
        [[0, 1], [1, 2]],
        by_cores(2, *COUNTED, HARDEN, lemma([], 10, 12, 2, 0, 8)),
        None,
    ),
    "a lemma that is its own hint": (PATH, by_cores(2, lemma([], 1)), None),
    "a counter's first output": (EDGE, by_cores(2, *COUNTED, lemma([3], 2, 4, 0), (CORE, 1)), None),
    "a counter beyond its size": ([[0]], by_cores(2, *COUNTED), None),
    "a counter at a greater weight": (
        TRIANGLE,
        by_cores(7, *COUNTED, lemma([3, 5], 2, 4, 10), (CORE, 1)),
        [3, 3, 7],
    ),
    "a clique that lacks an edge": (PATH, by_cores(2, (CLIQUE, 0, 1, 2)), None),
    "a clique from a longer row": ([[0, 1, 2]], by_cores(2, (CLIQUE, 0, 1), (CLIQUE, 2)), None),
    "a clique with a set twice": ([[0], [0, 1]], by_cores(2, (CLIQUE, 0, 0, 0)), None),
    "a clique at its greatest cost": (TRIANGLE, by_cores(9, (CLIQUE, 0, 1, 2)), [4, 4, 9]),
    "hardening too early": (EDGE, by_cores(2, HARDEN, lemma([], 2, 4, 0)), None),
    "hardening past the least weight": (EDGE, by_cores(5, HARDEN, lemma([], 2, 4, 0)), [4, 6]),
    "hardening twice": (EDGE, by_cores(2, HARDEN, HARDEN, lemma([], 2, 4, 0)), None),
    "hardening without a refutation": (EDGE, by_cores(2, (CORE, 0), (FURTHER, 0), HARDEN), None),
    "a lemma that is no refutation": (EDGE, by_cores(2, lemma([1, 2], 0)), None),
    "cores after hardening": (
        [[0, 1], [2, 3], [0, 2], [0, 4], [2, 5]],
        by_cores(
            3,
            (CORE, 0),
            (CORE, 2),
            HARDEN,
            lemma([], 10, 12, 6, 8, 10),
        ),
        None,
    ),
    "a step about cores that is not known": (EDGE, by_cores(2, (5,)), None),
    "an order without a set": (PATH, Tables(2, [0, 2, ~0, ~1]), None),
    "an order with a set twice": ([[0], [0]], Tables(2, [~0, 0, ~1, 0]), None),
    "an order with an element twice": (EDGE, Tables(2, [~0, 0, 1, ~0]), None),
    "an order with an element too many": (EDGE, Tables(2, [0, 1, ~0, ~1]), None),
    "tables beyond their cap": (EDGE, Tables(2**31 + 1, [0, 1, ~0]), [2**31, 2**32]),
    "a set that is just long enough": (FORK, Tree(3, [Short(), Only(0), Only(3), Count()]), None),
    "exhausting only some first sets": (FORK, Tree(3, [Exhaust()]), None),
    "short with costs": ([[0, 1], [2, 3]], Tree(2, [Short(), Only(0)]), [0, 1, 0, 1]),
    "propagating among two": (PATH, Tree(2, [Propagate(0), Count()]), None),
    "propagating among two, with costs": (EDGE, Tree(5, [Propagate(0), Count()]), [6, 4]),
    "neighbours that are not joined": (STAR, Tree(2, [Simplicial(0), Propagate(0), Count()]), None),
    "a neighbour by a longer row": (
        [[0, 1, 2], [1, 2], [0, 3], [1, 3], [2, 3], [0]],
        Tree(4, [Simplicial(0), Only(5)]),
        None,
    ),
    "simplicial with costs": (EDGE, Tree(5, [Simplicial(0), Only(0), Count()]), [4, 6]),
    "a conflict that is none": (cycle(4), Tree(3, [Conflicts([[[0, 1], [2, 3]]])]), None),
    "a conflict for only one member": (
        [[0, 1], [0, 2]],
        Tree(2, [Conflicts([[[0, 1], [2]]])]),
        None,
    ),
    "a conflict by a clique that still has a choice": (
        [[1, 2], [2, 3], [0, 2, 4]],
        streams(2, [(search.CONFLICTS, 2, 0, 5, 1, 2, 3, 3)]),
        None,
    ),
    "cliques that share a set": (PATH, Tree(2, [Conflicts([[[0, 1]], [[1, 2]]])]), None),
    "a conflict with an empty clique": (EDGE, Tree(2, [Conflicts([[[0, 1], []], [[]]])]), None),
    "a clique whose edge is covered": (
        EDGE,
        Tree(2, [Branch(0), Conflicts([[[0, 1]]]), Only(0), Conflicts([[[0, 1]]])]),
        None,
    ),
    "conflicts with costs": (TRIANGLE, Tree(2, [Conflicts([[[0, 1, 2]]])]), [0, 1, 1]),
    "within, with a bound that meets the room": (EDGE, Tree(2, [Within(ONE)]), None),
    "within, without the costs": (EDGE, Tree(1, [Within(ONE)]), [0, 1]),
    "exhausting a room of three": ([[0], [1], [2]], streams(4, [(search.EXHAUST,)]), None),
    "exhausting a cover": (
        [[0]],
        streams(3, [(ONLY, 0), (search.SIMPLICIAL, 0), (search.EXHAUST,)]),
        None,
    ),
    "exhausting a covered element's sets": (
        [[0], [1, 2]],
        streams(3, [(ONLY, 0), (search.EXHAUST,)]),
        None,
    ),
    "a weight that 64 bits make negative": (
        [[0], [1], [0, 1]],
        Search(3, 1, [[as_text(b"\x08" + struct.pack("<5q", WEIGHTS, 3, 9, 9, -8))]]),
        None,
    ),
    "no stream": (EDGE, streams(2), None),
    "a stream that stops": (EDGE, streams(2, []), None),
    "a case that is skipped": (EDGE, streams(2, [SKIP]), None),
    "a case that is skipped, with costs": (EDGE, streams(5, [SKIP]), [4, 6]),
    "a case that is entered and skipped": (EDGE, streams(2, [ENTER, SKIP]), None),
    "a case that is skipped after a part of it is closed": (
        EDGE,
        streams(5, [ENTER, (BRANCH, 0), COUNT, SKIP], [(BRANCH, 0), COUNT, ENTER, SKIP]),
        [6, 4],
    ),
    "a case that is skipped for one with less room": (
        [[0, 1], [2]],
        streams(3, [(BRANCH, 0), (BRANCH, 0), ENTER, COUNT, SKIP, (ONLY, 0), SKIP]),
        None,
    ),
    "a weight beyond 64 bits": (EDGE, streams(2, [(WEIGHTS, 2**63 - 1)]), None),
    "a capacity beyond 64 bits": (EDGE, streams(3, [(WEIGHTS, 0)], capacity=2**62), None),
    "a room beyond 64 bits": (EDGE, streams(2**23 + 1, [(WEIGHTS, 0)], capacity=2**40), None),
    "a negative capacity": (EDGE, streams(2, [(WEIGHTS, 0)], capacity=-1), None),
    "a step of a stream that is not known": (EDGE, streams(2, [(12,)]), None),
    "an extension that is not refuted": (SQUARE, BY_ONE, None),
    "an extension without its own sets": (SQUARE, extended(BY_ONE, [0]), None),
    "an orbit's set that takes the room of two": (
        SQUARE,
        extended(replace(BY_ONE, listing=ByOrbit(0, [[1, 0]], Choices([], TRIVIAL), NO_ROOM))),
        None,
    ),
    **{
        f"the orbit of the set {end}, with sets of others": (
            cycle(6),
            Pigeonhole(4, [TURN], [0, 1], ByOrbit(end, [], Choices([], ONE), NO_ROOM), [], []),
            None,
        )
        for end in (0, 2)
    },
    "no extension": (SQUARE, extended(BY_ONE), None),
    "an extension of another choice": (SQUARE, extended(BY_ONE, []), None),
    "a list that is not complete": (
        SQUARE,
        extended(replace(BY_ONE, listing=Choices([], ONE))),
        None,
    ),
    "a list of too small a choice": (
        SQUARE,
        extended(replace(BY_ONE, listing=Choices([[]], Dual(1, 1, [1, 0]))), []),
        None,
    ),
    "a list without the covers that lack the orbit": (
        cycle(6),
        Pigeonhole(
            4,
            [TURN],
            [0, 1],
            ByOrbit(0, [[2, 1, 0]], Choices([], ONE), Choices([[1]], Tree(2, [Only(2)]))),
            [],
            [],
        ),
        None,
    ),
    "an orbit by no symmetry": (
        cycle(6),
        Pigeonhole(
            4,
            [TURN],
            [0, 1],
            ByOrbit(0, [[1, 2, 0]], Choices([], ONE), Choices([], Tree(2, [Only(0)]))),
            [],
            [],
        ),
        None,
    ),
    "sets in several orbits": (
        STAR,
        Pigeonhole(2, [[0, 2, 3, 1]], [0], Choices([], ONE), [], []),
        None,
    ),
    "pigeonhole with costs": (cycle(6), HEXAGON, [0, 1, 1, 1, 1, 1]),
}
FORGED |= {f"{name}, raised": (r, raised(p), c) for name, (r, p, c) in VALID.items()}


@pytest.mark.parametrize(("rows", "proof", "costs"), VALID.values(), ids=VALID)
def test_a_proof_of_the_minimum_is_accepted(rows, proof, costs):
    assert proof.bound == least_cost(rows, costs)
    assert verdicts(rows, proof, costs) == [True, True]


@pytest.mark.parametrize(("rows", "proof", "costs"), FORGED.values(), ids=FORGED)
def test_a_forged_proof_is_refused(rows, proof, costs):
    assert proof.bound > least_cost(rows, costs)
    assert verdicts(rows, proof, costs) == [False, False]


def test_a_stabiliser_must_be_symmetries_that_keep_the_subinstance_together():
    for generator in (TURN, [2, 1, 0, 3, 4, 5]):
        assert verdicts(cycle(6), replace(HEXAGON, stabiliser=[generator])) == [False, False]


@pytest.mark.parametrize(
    "data", [b"", b"\x03\x02\0\0", b"\x02\x02\0\0", b"\x01\x02", b"\x01\x02\x01"]
)
def test_a_chunk_that_is_not_whole_steps_is_refused(data):
    assert verdicts(TRIANGLE, Search(2, 1, [[as_text(b"\x01\x02\0")]])) == [True, True]
    assert verdicts(TRIANGLE, Search(2, 1, [[as_text(data)]])) == [False, False]


@pytest.mark.parametrize("limit", ["MOST_ENTRIES", "MOST_SUMS"])
def test_tables_beyond_a_limit_are_refused(limit, monkeypatch):
    rows = [list(pair) for pair in combinations(range(8), 2)]
    proof = Tables(7, [*range(-28, 0), *range(8)])
    assert verdicts(rows, proof) == [True, True]
    monkeypatch.setattr(check_tables, limit, 200)
    assert verdicts(rows, proof) == [False, False]


def test_a_case_with_fewer_sets_does_not_pay_for_one_that_is_skipped():
    proof = streams(2, [SKIP], [(BRANCH, 0), COUNT, ENTER, COUNT])
    assert verdicts(TRIANGLE, proof) == [False, False]
    later = [(BRANCH, 0), ENTER, COUNT, (BRANCH, 1), COUNT, ENTER, COUNT]
    assert verdicts(TRIANGLE, streams(2, [(BRANCH, 0), COUNT, SKIP], later)) == [False, False]


def test_a_weight_whose_sums_could_pass_64_bits_is_refused():
    for weight, holds in ((2**62 // 3, True), (2**62 // 3 + 1, False)):
        assert verdicts(EDGE, streams(1, [(WEIGHTS, weight)], capacity=2**60)) == [holds, holds]


def test_disjoint_elements_close_a_stream_as_they_close_a_tree():
    assert verdicts(SQUARE, Tree(2, [Disjoint([0, 2])])) == [True, True]
    assert verdicts(SQUARE, streams(2, [(search.DISJOINT, 0, 2)])) == [True, True]
    assert verdicts(SQUARE, streams(2, [(search.DISJOINT, 0, 1)])) == [False, False]
