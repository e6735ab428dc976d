"""Which solvers to run on an instance, and in what order, when the user names none."""

from uscp.model.instance import Instance
from uscp.study.plan import Timed
from uscp.study.specs import solver_spec


def each_for(instance: Instance, seconds: float) -> Timed:
    """For `compare`, which gives every solver the same time."""
    return [(solver_spec(name), seconds) for name in _shares(instance)]


def within(instance: Instance, seconds: float) -> Timed:
    """For `bound`, whose solvers share the time."""
    shares = _shares(instance)
    return [
        (solver_spec(name), seconds * share / sum(shares.values()))
        for name, share in shares.items()
    ]


def _shares(instance: Instance) -> dict[str, float]:
    return {"lp": 1, "cp-sat": 3, "pulp": 2}


def quick(instance: Instance, seconds: float) -> Timed:
    """For `solve`, which wants a bound at little cost."""
    return [(solver_spec("lp"), seconds)]
