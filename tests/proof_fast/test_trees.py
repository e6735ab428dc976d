"""Random steps on tiny instances: both checkers take the same ones, and reach no false bound."""

import base64
import random
import zlib
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from uscp.exact.engines.proof_chunks import chunk_of
from uscp.proof import check_search as steps
from uscp.proof.checker import check, check_plainly
from uscp.proof.rules import ProofError, Search, Tables
from uscp.proof_fast.checker import check_quickly

from support import least_cost, verdicts

pytestmark = pytest.mark.slow

HOLDS, GOES_ON, FAILS = "holds", "leaves a case open", "fails"


def tiny(rng):
    """Rows and costs. Some have more than one word of sets or of elements."""
    n, sizes = rng.randint(2, 7), rng.choice([[2], [2], [2, 2, 3], [1, 2, 3, 4]])
    sets = rng.sample(range(70), n) if rng.random() < 0.1 else range(n)
    rows = [rng.sample(sets, min(n, rng.choice(sizes))) for _ in range(rng.randint(1, 10))]
    rows = rows[:1] * 63 + rows if rng.random() < 0.05 else rows
    costs = [rng.randint(0, 3) for _ in range(1 + max(sets))] if rng.random() < 0.2 else None
    return rows, costs


def random_step(rng, rows):
    sets = sorted(set().union(*rows))
    a_set = rng.choice(sets) if rng.random() < 0.95 else sets[-1] + 1
    elements = rng.choices(range(len(rows) + 1), k=rng.randint(1, 3))
    kind = rng.choice([*range(13), steps.CONFLICTS, steps.CONFLICTS, steps.WEIGHTS, steps.ONLY])
    numbers = []
    if kind in (steps.BRANCH, steps.PROPAGATE, steps.SIMPLICIAL):
        numbers = [a_set]
    elif kind in (steps.ONLY, steps.DISJOINT):
        numbers = elements[: 1 if kind == steps.ONLY else 3]
    elif kind == steps.WEIGHTS:
        numbers = [rng.randint(0, 3) for _ in range(max(0, len(rows) - rng.randrange(5)))]
    elif kind == steps.CONFLICTS:
        unused = rng.sample(sets, len(sets))
        for place in range(rng.randint(1, 4)):
            clique = rng.choice([[a_set], rng.choice(rows), unused[:1], unused[:2], unused[:3]])
            unused = [s for s in unused if s not in clique]
            numbers += [2 * len(clique) + (rng.random() < (0.7 if place else 0.03)), *clique]
    if rng.random() < 0.04:
        numbers = rng.choice([numbers[:-1], [*numbers, a_set]])
    return [kind, len(numbers) + (rng.random() < 0.01), *numbers]


def outcome(rows, costs, bound, streams, long):
    packed = [[base64.b64encode(zlib.compress(chunk_of(one))).decode()] for one in streams]
    try:
        check(rows, Search(bound, 2, packed), costs, long=long)
    except ProofError as error:
        assert long is check_plainly or "Error" not in str(error)  # a kernel cannot raise any
        return next((word for word in (GOES_ON, "proved nowhere") if word in str(error)), FAILS)
    return HOLDS


def walk(seed):
    """Append random steps while they hold. It gives the kinds that held, and the last outcome."""
    rng, streams, kinds, plain = random.Random(seed), [[]], set(), None
    rows, costs = tiny(rng)
    least = least_cost(rows, costs)
    bound = least + rng.choice([-1, 0, 0, 1, 1])
    for _ in range(60):
        step = random_step(rng, rows)
        longer = [*streams[:-1], streams[-1] + step]
        plain = outcome(rows, costs, bound, longer, check_plainly)
        assert plain == outcome(rows, costs, bound, longer, check_quickly), seed
        assert plain != HOLDS or bound <= least, seed
        if plain == HOLDS and rng.random() < 0.7:
            break
        if plain != FAILS:
            streams = [*longer, []] if plain == "proved nowhere" else longer
            kinds.add(step[0])
    return kinds, plain


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 1500), marks=pytest.mark.further)]
)
def test_the_checkers_agree_on_every_step_and_accept_no_false_bound(seeds, monkeypatch):
    # Starting a thread would take longer than each of these checks.
    no_pool = nullcontext(SimpleNamespace(map=map))
    monkeypatch.setattr("uscp.proof_fast.checker.ThreadPoolExecutor", lambda threads: no_pool)
    kinds, outcomes = zip(*map(walk, seeds), strict=True)
    assert set().union(*kinds) == set(range(12))
    assert outcomes.count(HOLDS) > len(seeds) / 10


@pytest.mark.parametrize(
    "stream",
    [[steps.ONLY], [steps.ONLY, 1, 64], [steps.ONLY, 1, 999], [steps.BRANCH, 1, 0] * 5],
    ids=["half a step", "the element after the last", "a far element", "too many cases"],
)
def test_a_step_beyond_the_arrays_fails(stream):
    for long in (check_plainly, check_quickly):
        assert outcome([[0, 1]] * 64, None, 2, [stream], long) == FAILS


def test_tables_give_the_minimum_in_any_order():
    for seed in range(300):
        rows, costs = tiny(rng := random.Random(seed))
        rows = rows[-7:]
        order = [*set().union(*rows), *range(-len(rows), 0)]
        rng.shuffle(order)
        least = least_cost(rows, costs)
        assert verdicts(rows, Tables(least, order), costs) == [True, True], seed
        assert verdicts(rows, Tables(least + 1, order), costs) == [False, False], seed
