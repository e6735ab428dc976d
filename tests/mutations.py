"""Real proofs, changed at random or shown an easier instance. None may give a false bound."""

import base64
import random
import zlib
from contextlib import suppress

from uscp.exact.engines.proof_chunks import chunk_of
from uscp.model.instance import costs_in, rows_of
from uscp.proof.chunks import steps_in, unpacked
from uscp.proof.encoding import read_proof, write_proof
from uscp.proof.rules import ProofError

from support import least_cost, verdicts


def no_mutant_gives_a_false_bound(instance, proof, seed):
    """True if any was put to the test with a false bound."""
    rng, rows, costs = random.Random(seed), rows_of(instance), costs_in(instance)
    least, data = least_cost(rows, costs), write_proof(proof)
    assert verdicts(rows, read_proof(data), costs) == [True, True]
    for _ in range(4):
        with suppress(ProofError):
            mutant = read_proof(_mutated(data, rng, least + 1 - proof.bound) | {"bound": least + 1})
            assert verdicts(rows, mutant, costs) == [False, False]
    for _ in range(4):
        easier, cheaper = _easier(rows, costs, rng)
        plain, quick = verdicts(easier, read_proof(data), cheaper)
        assert plain == quick
        assert not plain or proof.bound <= least_cost(easier, cheaper)
    return proof.bound > 0


def _easier(rows, costs, rng):
    """A set costs less, or holds more."""
    rows, one = [list(row) for row in rows], rng.choice(rng.choice(rows))
    if rng.random() < (0.5 if costs else 0.1):
        costs = list(costs or [1] * (1 + max(map(max, rows))))
        costs[one] = rng.choice([0, max(0, costs[one] - 1)])
    else:
        for row in rng.sample(rows, min(len(rows), rng.randint(1, 3))):
            row += [one] * (one not in row)
    return rows, costs


def _mutated(data, rng, lift):
    """Most inner bounds rise too, so that the change is not refused for their sake alone."""
    if isinstance(data, dict):
        changed = {key: _mutated(value, rng, lift) for key, value in data.items()}
        if "bound" in data:
            changed["bound"] = data["bound"] + lift * (rng.random() < 0.8)
        if data.get("rule") == "cores":
            changed["chunks"] = [_mutated_chunk(data["chunks"], rng)]
        if data.get("rule") == "search":
            changed["streams"] = [[_mutated_chunk(own, rng)] for own in data["streams"]]
        return changed
    if not isinstance(data, list) or not data or isinstance(data[0], str):
        return data
    if not isinstance(data[0], int):
        data = [_mutated(item, rng, lift) for item in data]
    return _edited(data, rng) if rng.random() < 0.2 else data


def _mutated_chunk(chunks, rng):
    steps = [[kind, *numbers] for kind, numbers in steps_in(unpacked(c, None) for c in chunks)]
    steps = _edited(steps, rng) if steps and rng.random() < 0.5 else steps
    steps = [_edited(step, rng) if rng.random() < 1 / len(steps) else step for step in steps]
    numbers = [abs(n) for step in filter(None, steps) for n in (step[0], len(step) - 1, *step[1:])]
    return base64.b64encode(zlib.compress(chunk_of(numbers))).decode()


def _edited(items, rng):
    """One is left out, doubled, moved or, if it is a number, changed."""
    items, at = list(items), rng.randrange(len(items))
    item = items.pop(at)
    if isinstance(item, int) and rng.random() < 0.6:
        items.insert(at, rng.choice([item + 1, item - 1, item + 2, 0, rng.randrange(20)]))
    else:
        for _ in range(rng.randrange(3)):
            items.insert(rng.choice([at, rng.randint(0, len(items))]), item)
    return items
