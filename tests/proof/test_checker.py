"""For every condition of the checker, a proof of a false bound that this condition alone stops."""

from dataclasses import replace
from itertools import combinations

import pytest

from uscp.proof import arguments, check_reduce, check_symmetry, check_tree, checker
from uscp.proof.rules import (
    TRIVIAL,
    Average,
    Branch,
    Cliques,
    Count,
    Disjoint,
    DropElement,
    DropOne,
    DropSet,
    Dual,
    Exchange,
    Exhaust,
    Fold,
    Force,
    Only,
    ProofError,
    Reduce,
    Split,
    Subinstance,
    TakeOne,
    Tree,
    WeightedSubinstance,
    Weights,
)

EDGE, PATH, TRIANGLE = [[0, 1]], [[0, 1], [1, 2]], [[0, 1], [1, 2], [0, 2]]
STAR = [[0, 1], [0, 2], [0, 3]]
TWO_STARS = [[0, 1], [0, 2], [0, 3], [1, 4], [1, 5]]
THREE_FORCED = [[0], [1], [2], [0, 1, 2]]
ONE, TWO = Dual(1, 1, [1]), Dual(2, 1, [1, 1])
TURN = [[1, 2, 0]]


def cycle(length):
    return [[v, (v + 1) % length] for v in range(length)]


def complete(vertices, size=2):
    return [list(row) for row in combinations(range(vertices), size)]


def minimum(rows):
    sets = sorted(set().union(*rows))
    choices = (set(c) for size in range(len(sets) + 1) for c in combinations(sets, size))
    return next(len(choice) for choice in choices if all(choice & set(row) for row in rows))


def single(element, weight=None):
    return (
        Subinstance([element], ONE)
        if weight is None
        else WeightedSubinstance([element], ONE, weight)
    )


NOTHING = WeightedSubinstance([], TRIVIAL, 1)
FORGED = {
    "a generator that maps two sets to one": (
        [[1], [0, 1]],
        Average(2, [[1, 1]], [single(0, 1)]),
        "no symmetry",
    ),
    "a split of no elements": (
        EDGE,
        Split(2, [single(0), Subinstance([], Split(1, []))]),
        "falls short",
    ),
    "an average of no elements": (
        EDGE,
        Split(2, [single(0), Subinstance([], Average(1, [], []))]),
        "falls short",
    ),
    "a weight on a bound of 0": (EDGE, Average(2, [], [single(0, 1), NOTHING]), "falls short"),
    "a set of a high number that stands in for itself": (
        [[1000, 1001], [1000, 1002]],
        Reduce(2, [DropSet(1000, int("1000"))], TWO),
        "for itself",
    ),
    "weights that forbid a heavy set": (
        PATH,
        Tree(2, [Weights([1, 1]), Disjoint([0, 1])]),
        "step 2",
    ),
    "weights far from the room": (
        PATH,
        Tree(3, [Weights([0, 0]), Disjoint([0, 0, 0])], 2),
        "step 2",
    ),
    "a count that skips a large set": ([[0, 2], [0], [1], [1]], Tree(3, [Count()]), "step 1"),
    "a set that has nothing to do with its side": (
        [[0, 3], [1, 2], [3]],
        Reduce(3, [Exchange(0, [], single(1))], TWO),
        "uncovered",
    ),
    "a fold whose new element has no set": (
        [[0, 1], [0, 2], [1, 3]],
        Reduce(3, [Fold(0, 1)], Dual(2, 1, [2])),
        "falls short",
    ),
    "a fold whose witness has a further set": (
        [*TWO_STARS, [2, 3, 6], [6]],
        Reduce(4, [Fold(0, 1)], Dual(3, 1, [0, 1, 1, 0, 0, 1])),
        "always be replaced",
    ),
    "an orbit with the sets before it": (
        STAR,
        Tree(2, [TakeOne(1, []), Count(), Disjoint([1, 2])]),
        "step 3",
    ),
    "an orbit with the sets after it": (
        [[0, 3], [1, 3], [2, 3]],
        Tree(2, [TakeOne(2, []), Count(), Disjoint([0, 1])]),
        "step 3",
    ),
    "a dual that is exactly one short": (PATH, Dual(2, 1, [1, 0]), "falls short"),
    "a dual that overloads a set": (PATH, TWO, "falls short"),
    "a dual that overloads by little": (PATH, Dual(2, 3, [2, 2]), "falls short"),
    "a negative capacity": (EDGE, Dual(2, -1, [0]), "capacity"),
    "a negative weight": (THREE_FORCED, Dual(5, 1, [2, 2, 2, -1]), "weight is negative"),
    "parts that share a set": (PATH, Split(2, [single(0), single(1)]), "share a set"),
    "a part that shares a set with the last but one": (
        [*PATH, [3]],
        Split(3, [single(0), single(2), single(1)]),
        "share a set",
    ),
    "a false bound on a part": (EDGE, Split(2, [Subinstance([0], Dual(2, 1, [1]))]), "'dual' step"),
    "the lightest orbit's share": (
        [[0], [1, 2]],
        Average(3, [], [single(0, 5), single(1, 1)]),
        "falls short",
    ),
    "shares that are not added up": (
        PATH,
        Average(2, [], [single(0, 1), single(1, 1)]),
        "falls short",
    ),
    "an average of nothing": (EDGE, Average(2, [], []), "falls short"),
    "a part of negative weight": (
        THREE_FORCED,
        Average(5, [], [single(e, w) for e, w in enumerate([2, 2, 2, -1])]),
        "weight is negative",
    ),
    "an average over no symmetry": (
        [[0], [0, 1], [0, 2]],
        Average(3, TURN, [single(0, 1)]),
        "no symmetry",
    ),
    "a map into the rows, and not onto them": (
        [[0], [0, 1], [0, 2]],
        Tree(2, [TakeOne(1, [[0, 1, 1], [1, 1, 1]]), Count(), Only(0)]),
        None,
    ),
    "a set that is not forced": (PATH, Reduce(2, [Force(0, 0)], ONE), "not forced"),
    "a set forced by another's element": (
        [[1], [0, 1]],
        Reduce(2, [Force(0, 0)], ONE),
        "not forced",
    ),
    "a set that stands in for itself": (PATH, Reduce(2, [DropSet(1, 1)], TWO), "itself"),
    "a dropped set that is no subset": (PATH, Reduce(2, [DropSet(1, 0)], TWO), "not dominated"),
    "a fold with no element of the pair alone": (
        [[0, 1, 2], [2, 3]],
        Reduce(2, [Fold(0, 1)], ONE),
        "no element",
    ),
    "a fold of a forced set": (
        [[0], [1], [0, 1]],
        Reduce(3, [Fold(0, 1)], Tree(2, [Only(0)])),
        "is forced",
    ),
    "a fold of a set that cannot be replaced": (
        TWO_STARS,
        Reduce(3, [Fold(0, 1)], Dual(2, 1, [1, 0, 0, 1])),
        "always be replaced",
    ),
    "a fold in which only some pairs are met": (
        [*TWO_STARS, [0, 6], [2, 6]],
        Reduce(4, [Fold(0, 1)], Tree(3, [Exhaust()])),
        "always be replaced",
    ),
    "a replacement as large as the side": (
        PATH,
        Reduce(2, [Exchange(0, [2], single(0))], ONE),
        "too large",
    ),
    "a replacement larger than the side": (
        PATH,
        Reduce(2, [Exchange(0, [1, 2], single(0))], ONE),
        "too large",
    ),
    "a replacement that misses an element": (
        PATH,
        Reduce(2, [Exchange(0, [], single(0))], ONE),
        "uncovered",
    ),
    "a tree with no steps": (EDGE, Tree(2, []), "case open"),
    "a branch with one side left out": (PATH, Tree(2, [Branch(0), Count()]), "case open"),
    "the only set of an element that has two": (EDGE, Tree(2, [Only(0), Count()]), "step 1"),
    "gains that just suffice": (PATH, Tree(2, [Count()]), "step 1"),
    "gains that more than suffice": ([[0, 1, 2]], Tree(3, [Count()]), "step 1"),
    "a count of a case that is covered": ([[0]], Tree(2, [Only(0), Count()]), "step 2"),
    "disjoint elements that share a set": (PATH, Tree(2, [Disjoint([0, 1])]), "step 1"),
    "one element twice": (EDGE, Tree(2, [Disjoint([0, 0])]), "step 1"),
    "disjoint elements that just fit": (PATH, Tree(2, [Disjoint([0])]), "step 1"),
    "disjoint elements that easily fit": (PATH, Tree(2, [Disjoint([])]), "step 1"),
    "cliques that share a set": (PATH, Tree(2, [Cliques([[0, 1], [1, 2]])]), "step 1"),
    "a clique with an edge missing": (PATH, Tree(2, [Cliques([[0, 1, 2]])]), "step 1"),
    "cliques that just fit": (TRIANGLE, Tree(3, [Cliques([[0, 1, 2]])]), "step 1"),
    "cliques that easily fit": (PATH, Tree(3, [Cliques([[0, 1]])]), "step 1"),
    "room for no more sets, and no need": ([[0]], Tree(2, [Only(0), Exhaust()]), "step 2"),
    "room for one more set, and no need": ([[0]], Tree(3, [Only(0), Exhaust()]), "step 2"),
    "room for the one set that covers": (PATH, Tree(2, [Exhaust()]), "step 1"),
    "room for the two sets that cover": (TRIANGLE, Tree(3, [Exhaust()]), "step 1"),
    "weights that only equal the room": (EDGE, Tree(2, [Weights([1])]), "case open"),
    "weights below the room": (EDGE, Tree(2, [Weights([0])]), "case open"),
    "weights that drop a full set": (EDGE, Tree(2, [Weights([3]), Only(0)], 3), None),
    "weights that drop a set that just fits": (PATH, Tree(2, [Weights([0, 0]), Only(0)], 3), None),
    "a negative weight in a tree": (
        THREE_FORCED,
        Tree(5, [Weights([2, 2, 2, -1])]),
        "weight is negative",
    ),
    "taking one of a false orbit": (
        PATH,
        Tree(2, [TakeOne(0, TURN), Count(), Only(0)]),
        "no symmetry",
    ),
    "dropping one of a false orbit": (
        PATH,
        Tree(2, [DropOne(1, TURN), Count(), Count()]),
        "no symmetry",
    ),
    "more weights than elements": ([[0]], Dual(2, 1, [1, 1]), None),
    "a capacity of nothing": (EDGE, Dual(2, 0, [1]), None),
}


@pytest.mark.parametrize(("rows", "proof", "failure"), FORGED.values(), ids=FORGED)
def test_a_forged_proof_is_stopped_by_its_one_condition(rows, proof, failure, monkeypatch):
    assert proof.bound > minimum(rows)
    with pytest.raises(ProofError, match=failure):
        checker.check(rows, proof)
    if failure:
        require = arguments.require
        for module in (arguments, checker, check_reduce, check_symmetry, check_tree):
            monkeypatch.setattr(
                module, "require", lambda ok, why: require(ok or failure in why, why)
            )
        assert checker.check(rows, proof) == proof.bound


SIDE = Subinstance([0, 1], TWO)
VALID = {
    "dual": (cycle(5), Dual(3, 2, [1] * 5)),
    "dual with an excess": ([[0, 1], [0, 2], [3]], Dual(2, 7, [4, 4, 7])),
    "split": ([*PATH, [3], [4, 5]], Split(3, [single(0), single(2), single(3)])),
    "average": (cycle(7), Average(4, [[1, 2, 3, 4, 5, 6, 0]], [single(0, 3)])),
    "average of two parts": (
        [*TRIANGLE, [3]],
        Average(3, [[1, 2, 0, 3]], [single(0, 3), single(3, 2), single(1, 0)]),
    ),
    "force": ([[0], [0, 1], [2], [3, 4]], Reduce(3, [Force(0, 0), Force(2, 2)], ONE)),
    "drop sets": (
        PATH,
        Reduce(1, [DropSet(0, 1), DropSet(2, 1), DropElement(1, 0), Force(1, 0)], TRIVIAL),
    ),
    "drop an equal set": (EDGE, Reduce(1, [DropSet(1, 0), Force(0, 0)], TRIVIAL)),
    "fold twice": (cycle(7), Reduce(4, [Fold(0, 1), Fold(2, 3)], Dual(2, 2, [1, 1, 1]))),
    "fold, and name a new element": (TRIANGLE, Reduce(2, [Fold(0, 1), Force(2, 3)], TRIVIAL)),
    "fold a funnel": (complete(5), Reduce(4, [Fold(0, 1)], Tree(3, [Exhaust()]))),
    "fold with a third holder": (
        [[0, 1], [0, 2, 3], [0, 2, 4], [1, 5]],
        Reduce(2, [Fold(0, 1)], Dual(1, 1, [1, 0])),
    ),
    "exchange": (cycle(4), Reduce(2, [Exchange(1, [3], SIDE)], Dual(1, 1, [1, 0]))),
    "branch": (TRIANGLE, Tree(2, [Branch(0), Count(), Only(0), Only(2), Count()])),
    "an element with no set": (
        TRIANGLE,
        Tree(2, [Branch(0), Count(), Branch(1), Count(), Only(0)]),
    ),
    "take one": (TRIANGLE, Tree(2, [TakeOne(1, TURN), Disjoint([2]), Only(0)])),
    "take one of an orbit among two": (
        [[0, 1], [2, 3], [2, 3, 4]],
        Tree(2, [TakeOne(3, [[0, 1, 3, 2, 4]]), Disjoint([0]), Only(1)]),
    ),
    "drop one": (TRIANGLE, Tree(2, [DropOne(0, TURN), Disjoint([0, 2]), Count()])),
    "count": (cycle(5), Tree(3, [Count()])),
    "disjoint": (cycle(6), Tree(3, [Disjoint([0, 2, 4])])),
    "cliques": ([*complete(4), [4, 5]], Tree(4, [Cliques([[0, 1, 2, 3], [4, 5]])])),
    "exhaust two": (complete(5, 3), Tree(3, [Exhaust()])),
    "exhaust one": (TRIANGLE, Tree(2, [Exhaust()])),
    "exhaust none": (EDGE, Tree(1, [Exhaust()])),
    "exhaust less than none": ([[0]], Tree(1, [Only(0), Exhaust()])),
    "weights that close": (TRIANGLE, Tree(2, [Weights([1, 1, 1])], 2)),
    "weights that narrow": ([[0, 1], [2, 3], [4, 5]], Tree(3, [Weights([5, 5, 0]), Only(2)], 5)),
}


@pytest.mark.parametrize(("rows", "proof"), VALID.values(), ids=VALID)
def test_a_proof_of_the_minimum_is_accepted_and_supports_no_more(rows, proof):
    assert checker.check(rows, proof) == minimum(rows)
    with pytest.raises(ProofError):
        checker.check(rows, replace(proof, bound=proof.bound + 1))


def test_the_checker_does_not_search_where_there_is_much_room():
    with pytest.raises(ProofError, match="step 1"):
        checker.check(complete(5), Tree(4, [Exhaust()]))
