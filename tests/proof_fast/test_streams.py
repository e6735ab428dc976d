"""The two checkers of streams: they agree on every stream, and accept no false bound."""

import base64
import random
import zlib
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import uscp
from uscp.exact.engines.lp_search.case import CaseTask, new_problem, search_case
from uscp.exact.engines.lp_search.division import Division
from uscp.exact.engines.lp_search.sampling import divided
from uscp.model.instance import costs_in, rows_of
from uscp.proof.arguments import digest_of
from uscp.proof.check_cases import BRANCH, LANES, RESUME, UNCOVERABLE, WEIGHTS
from uscp.proof.checker import check, check_plainly
from uscp.proof.chunks import unpacked
from uscp.proof.encoding import read_proof
from uscp.proof.rules import LEAF, Accepted, Cases, Dual, Narrow, Only, ProofError, Tree
from uscp.proof_fast.checker import check_quickly

from support import finish, least_cost, optimum, verdicts

pytestmark = pytest.mark.slow

TRIANGLE, EDGE = [[0, 1], [1, 2], [0, 2]], [[0, 1]]


def packed(words):
    return base64.b64encode(zlib.compress(np.array(words, "<i2").tobytes())).decode()


def words_of(chunk):
    return np.frombuffer(unpacked(chunk, None), "<i2").tolist()


def weights(*each):
    return [WEIGHTS, 0, 0, *(weight for weight in each for _ in range(LANES))]


def single(bound, *words, scale=(2, 1)):
    return Cases(bound, [LEAF], list(scale), [[packed(words)]])


TAKEN = [BRANCH, 0, 0, *weights(0)]  # of an edge with no room: the set 0 is too dear
VALID = {
    "weights": (TRIANGLE, single(2, *weights(1, 1, 1)), None),
    "an excess": (TRIANGLE, single(2, *weights(4, 4, 4), scale=(7, 1)), None),
    "branching": (
        EDGE,
        single(1, *TAKEN, RESUME, 7, 0, BRANCH, 7, 1, *weights(0), RESUME, 3, 0, UNCOVERABLE, 3, 0),
        None,
    ),
    "splits": (
        EDGE,
        Cases(1, [0, LEAF, LEAF], [1, 1], [[packed(weights(0))], [packed(weights(1))]]),
        None,
    ),
    "sets that lack too much go": (EDGE, single(5, *weights(0), UNCOVERABLE, 0, 0), [5, 6]),
    "costs, rounded down": (EDGE, single(50, *weights(5), scale=(1, 10)), [59, 50]),
    "narrowing": ([[0, 1], [1, 2]], Narrow(2, 1, [0, 0], Dual(2, 1, [1, 1])), [1, 2, 1]),
}
FORGED = {
    "a bound that only meets the room": (
        TRIANGLE,
        single(3, *weights(1, 1, 1), scale=(1, 1)),
        None,
    ),
    "an excess that is not paid": (EDGE, single(2, *weights(9)), None),
    "an excess beyond 16 bits": ([[0]] * 4, single(2, *weights(*[32767] * 4)), None),
    "a negative weight": ([[0], [0], [0, 1]], single(2, *weights(9, 9, -16)), None),
    "a weight on a covered element": (
        [[0]],
        single(2, BRANCH, 0, 0, *weights(1), RESUME, 0, 0, UNCOVERABLE, 0, 0),
        None,
    ),
    "a case left in its lane": (EDGE, single(2), None),
    "a case left on the stack": ([[0, 1]], single(2, BRANCH, 0, 0, *weights(0)), [5, 1]),
    "a case written over": (EDGE, single(2, BRANCH, 0, 1, RESUME, 0, 0, *weights(5)), [5, 1]),
    "an element that has a set": (EDGE, single(2, UNCOVERABLE, 0, 0), None),
    "an element that is covered": (
        [[0]],
        Cases(2, [0, LEAF, LEAF], [1, 1], [[packed([UNCOVERABLE, 0, 0])]] * 2),
        None,
    ),
    "a covered element whose set has been forbidden since": (
        [[0]],
        single(2, BRANCH, 0, 0, *weights(0), UNCOVERABLE, 0, 0, RESUME, 0, 0, UNCOVERABLE, 0, 0),
        None,
    ),
    "a limit beyond 64 bits": (EDGE, single(17, *weights(0), scale=(2**59, 2**59)), None),
    "a weight on an element that a split has covered": (
        [[0]],
        Cases(2, [0, LEAF, LEAF], [1, 1], [[packed(weights(1))], [packed([UNCOVERABLE, 0, 0])]]),
        None,
    ),
    "a set that only just fits": (EDGE, single(6, *weights(0), UNCOVERABLE, 0, 0), [5, 6]),
    "costs that are rounded up": (EDGE, single(55, *weights(6), scale=(1, 10)), [59, 51]),
    "a step that is not known": (EDGE, single(2, 4, 0, 0), None),
    "a lane beyond the last": (EDGE, single(2, UNCOVERABLE, 32, 0), None),
    "a split with one side": (EDGE, Cases(2, [0, LEAF], [1, 1], [[packed(weights(0))]]), [5, 1]),
    "a case with no stream": (
        EDGE,
        Cases(2, [0, LEAF, LEAF], [1, 1], [[packed(weights(0))]]),
        [5, 1],
    ),
    "a negative denominator": (EDGE, single(4, *weights(0), scale=(1, -1)), None),
    "a negative numerator": (EDGE, single(4, *weights(0), scale=(-1, 1)), None),
    "a split that only forbids": (
        EDGE,
        Cases(2, [-2, LEAF], [1, 1], [[packed(weights(5))]]),
        [5, 1],
    ),
    "narrowing away a set that fits": (
        [[0, 1], [1, 2]],
        Narrow(3, 1, [0, 0], Dual(4, 1, [2, 2])),
        [2, 2, 2],
    ),
    "narrowing by a negative bound": (
        [[0, 1, 2], [3, 4]],
        Narrow(3, 1, [10, 0], Tree(3, [Only(1)])),
        None,
    ),
    "narrowing to a weaker bound": (EDGE, Narrow(2, 1, [0], Dual(1, 1, [1])), None),
}


def minimum(rows, costs):
    instance = uscp.Instance.from_hitting_sets(rows)
    priced = instance.with_costs(costs and [costs[s] for s in instance.set_labels])
    return optimum(priced) * (priced.cost_unit or 1)


@pytest.mark.parametrize(("rows", "proof", "costs"), VALID.values(), ids=VALID)
def test_a_proof_made_by_hand_is_accepted(rows, proof, costs):
    assert proof.bound <= minimum(rows, costs)
    assert verdicts(rows, proof, costs) == [True, True]


@pytest.mark.parametrize(("rows", "proof", "costs"), FORGED.values(), ids=FORGED)
def test_a_forged_proof_is_refused(rows, proof, costs):
    assert proof.bound > minimum(rows, costs)
    assert verdicts(rows, proof, costs) == [False, False]


def test_an_instance_whose_sums_could_pass_32_bits_is_refused():
    for rows in ([[0]] * 2**15, [[2**15]]):
        assert verdicts(rows, single(1, *weights(*[1] * len(rows)), scale=(1, 1))) == [False, False]


def test_streams_that_were_not_kept_count_only_in_their_run_and_for_their_instance():
    accepted = Accepted(2, digest_of(TRIANGLE, None))
    assert check(TRIANGLE, accepted, in_run=True) == 2
    for rows, in_run in ((TRIANGLE, False), (EDGE, True)):
        with pytest.raises(ProofError):
            check(rows, accepted, in_run=in_run)
    for first, second in permutations([None, [0, 1, 1], [1, 1, 2], [2, 2, 2], [0, 0, 0]], 2):
        with pytest.raises(ProofError):
            check(TRIANGLE, Accepted(2, digest_of(TRIANGLE, first)), second, in_run=True)
    with pytest.raises(ProofError):
        read_proof({"rule": "accepted", "bound": 2, "digest": accepted.digest})


def searched(seed):
    """A random instance, its minimum, and the search's proof of that."""
    rng = random.Random(seed)
    instance = uscp.load(f"random:elements=22,sets={rng.randint(16, 30)},density=0.2,seed={seed}")
    if seed % 2:
        instance = instance.with_costs([rng.randint(3, 6) for _ in range(instance.n_sets)])
    least = optimum(instance)
    problem = finish(new_problem(instance, least - 1, np.full(22, 0.3)))
    division = Division(dict.fromkeys(finish(divided(problem, (), rng.randint(1, 3))), True))
    results = [
        search_case(problem, CaseTask(case, 1e9, True, True)) for case in division.in_order()
    ]
    streams = [[base64.b64encode(chunk).decode() for chunk in one.chunks] for one in results]
    return instance, least, Cases(least, division.splits(), problem.scale, streams)


def mutated(proof, rng):
    streams = [[word for chunk in own for word in words_of(chunk)] for own in proof.streams]
    words, splits = rng.choice(streams), list(proof.splits)
    at = rng.choice([rng.randrange(len(words)), rng.randrange(min(len(words), 3)), len(words) - 3])
    match rng.randrange(7):
        case 0:
            words[at] = rng.choice([0, 1, 2, 3, 31, 32, -1, 32767, -32768])
        case 1:
            del words[at : at + rng.choice([1, 3, 3 + 22 * LANES])]
        case 2:
            words[at:at] = [rng.randrange(4), rng.randrange(3), rng.randrange(31)]
        case 3:
            words[:] = [min(32767, 2 * word) if word > 40 else word for word in words]
        case 4:
            splits[rng.randrange(len(splits))] = rng.randint(-2, 30)
        case 5:
            words[:] = [min(32767, w + rng.randint(-40, 3000)) if w > 40 else w for w in words]
    return replace(proof, splits=splits, streams=[[packed(own)] for own in streams])


@pytest.mark.parametrize(
    "seeds", [range(20), pytest.param(range(20, 200), marks=pytest.mark.further)]
)
def test_the_checkers_agree_on_mutated_proofs_and_accept_no_false_bound(seeds):
    seen = set()
    for seed in seeds:
        (instance, least, proof), rng = searched(seed), random.Random(seed)
        rows, costs = rows_of(instance), costs_in(instance)
        assert verdicts(rows, proof, costs) == [True, True]
        for _ in range(20):
            mutant = mutated(proof, rng)
            first, second = verdicts(rows, mutant, costs)
            assert first == second, seed
            seen.add(first)
            assert verdicts(rows, replace(mutant, bound=least + 1), costs) == [False, False], seed
    assert seen == {True, False}


def outcome(rows, costs, proof, long):
    try:
        check(rows, proof, costs, long=long)
    except ProofError as error:
        assert long is check_plainly or "Error" not in str(error)  # a kernel cannot raise any
        return "goes on" if "leaves a case open" in str(error) else "fails"
    return "holds"


def test_the_checkers_agree_on_every_random_step_and_accept_no_false_bound():
    """Steps are added to a stream for as long as they hold."""
    proofs = 0
    for seed in range(60):
        rng, words = random.Random(seed), []
        rows = [rng.sample(range(4), rng.randint(1, 2)) for _ in range(rng.randint(2, 4))]
        costs = [rng.randint(1, 3) for _ in range(4)] if seed % 3 == 0 else None
        bound = (least := least_cost(rows, costs)) + seed % 2
        for _ in range(50):
            step = [rng.choice([0, 0, 1, 1, 2, 2, 2, 3, 4]), rng.randrange(3), rng.randrange(5)]
            if step[0] == WEIGHTS:
                step += [rng.randint(-2, 3) for _ in range(LANES * len(rows))]
            step = step[: -1 if rng.random() < 0.05 else None]
            proof = single(bound, *words, *step)
            plain = outcome(rows, costs, proof, check_plainly)
            assert plain == outcome(rows, costs, proof, check_quickly), seed
            words += step * (plain == "goes on")
            if plain == "holds":
                assert bound <= least, seed
                proofs += 1
                break
    assert proofs > 10
