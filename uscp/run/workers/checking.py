"""How much of its time limit a solver's run sets aside for checking its proof."""

import math
from collections.abc import Iterable

from uscp.model.instance import Instance
from uscp.proof import rules
from uscp.run.records import Task

_MOST_SHARE = 0.3
# The plain checker's seconds, as measured on the public instances.
_A_NONZERO, _A_PART, _A_STEP = 3e-7, 4e-5, 5e-6
_A_WEIGHED_NONZERO, _A_SCANNED_NONZERO = 1.2e-7, 1.5e-8
_A_LISTING = 1.0
_LAYERS = 6  # each nonzero is copied about this often under reductions and a split into parts


def last_moment_to_check(task: Task) -> float:
    """Return the time on a run's clock by which its proof must be checked.

    A proof that is still unchecked then is dropped, and its bound stays as the solver's own claim.
    """
    return math.inf if task.limits.seconds is None else 1.05 * task.limits.seconds + 0.5


def is_worth_proving(task: Task, instance: Instance) -> bool:
    """Return whether a solver is to give a checkable proof of its bound.

    It is if the task asks for one, unless checking even the simplest proof on this instance would
    take much of the time limit.
    """
    simplest = _LAYERS * _A_NONZERO * instance.nonzeros
    return task.with_proof and simplest <= 0.5 + _MOST_SHARE * last_moment_to_check(task)


def seconds_to_reserve(task: Task, estimates: Iterable[float]) -> float:
    """Return the seconds by which a solver must stop early, for its proofs to be checked.

    `estimates` are the times that checking them should take.

    A check may end a little after the limit, so the solver need not give up all that time.
    """
    seconds = task.limits.seconds or 0
    return min(max(0.0, sum(estimates) - 0.05 * seconds), _MOST_SHARE * seconds)


def seconds_to_check(instance: Instance, proof: rules.Proof) -> float:
    """Estimate the seconds that checking the proof will take, mostly within a factor of two."""
    degree = instance.nonzeros / instance.n_elements

    def about(proof: rules.Proof, elements: int) -> float:
        seconds = _A_PART + _A_NONZERO * degree * elements
        match proof:
            case rules.Reduce(_, steps, inner):
                return 3 * seconds + _A_STEP * len(steps) + about(inner, elements)
            case rules.Split(parts=parts) | rules.Average(parts=parts):
                seconds *= 1 + len(getattr(proof, "generators", ()))
                return seconds + sum(about(part.proof, len(part.elements)) for part in parts)
            case rules.Narrow(proof=inner):
                return seconds + about(inner, elements)
            case rules.Pigeonhole(extensions=extensions):
                return _A_LISTING + sum(seconds + about(one.proof, elements) for one in extensions)
            case rules.Tree(_, steps):
                return seconds + sum(_A_STEP + degree * of_step(step, elements) for step in steps)
        return seconds

    def of_step(step: rules.TreeStep, elements: int) -> float:
        match step:
            case rules.Weights(weights):
                return _A_WEIGHED_NONZERO * len(weights)
            case rules.TakeOne(_, generators) | rules.DropOne(_, generators):
                return _A_WEIGHED_NONZERO * elements * len(generators)
            case rules.Within(inner):
                return about(inner, elements // 2) / degree
            case rules.Count() | rules.Conflicts() | rules.Exhaust() | rules.Short():
                return _A_SCANNED_NONZERO * elements
        return 0

    return about(proof, instance.n_elements)
