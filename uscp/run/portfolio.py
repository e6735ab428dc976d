"""The solver `portfolio`.

It is here because it joins `exact` and `heuristics`, which never import each other.
"""

from typing import Annotated, Literal

from uscp.exact.portfolio.solver import run_portfolio
from uscp.heuristics.weighting.method import weighting_search
from uscp.kernels.slices import SharingSearch
from uscp.model.instance import Instance
from uscp.model.options import Option, Reduce
from uscp.model.run import Budget, Outcome, Report
from uscp.presolve.presolved import Presolved

# A proof needs only the one minimum cover, which the search mostly has within a second.
_SEARCH_SHARE = {"proof": 0.1, "cover": 4.0}


def portfolio(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    focus: Annotated[Literal["proof", "cover"], Option("what gets most of the time")] = "proof",
    stock: Annotated[bool, Option("give CP-SAT and HiGHS turns too")] = True,
    reduce: Reduce = True,
) -> Outcome:
    """Run our solvers in turns beside a local search, and report their covers and bounds."""
    return run_portfolio(
        instance,
        budget,
        seed,
        report,
        _local_search,
        search_share=_SEARCH_SHARE[focus],
        stock=stock,
        reduce=reduce,
    )


def _local_search(part: Instance, seed: int) -> SharingSearch:
    return weighting_search(Presolved.unchanged(part), seed)
