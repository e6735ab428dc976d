"""The folders, files and connections that `solve` and `bound` can give a solver.

They cannot be sent to another process, so only a solver that runs in the caller's has them.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from uscp.kernels.compiling import BackgroundCompiler
from uscp.model.run import Budget

if TYPE_CHECKING:
    from uscp.exact.engines.lp_search.record import WorkFolder
    from uscp.proof_fast.archive import Archive
    from uscp.system.cluster import Cluster


@dataclass(frozen=True)
class Resources:
    """Open folders, files and connections that a solver may use. It has none by default."""

    work: "WorkFolder | None" = None
    """The folder of `--work`, in which `lp-search` saves a proof's progress in order to resume."""
    cluster: "Cluster | None" = None
    """The Dask cluster on which the solver `lp-search` shares out its subproblems."""
    archive: "Archive | None" = None
    """The file to which a proof is written as it is made, if it is too large to keep in memory."""
    compiler: BackgroundCompiler | None = None
    """The process that compiles the portfolio's missing kernels, so that it need not wait."""


@dataclass(frozen=True)
class SolverBudget(Budget):
    """A `Budget` that also carries `Resources`. Budgets derived from it for stages keep them."""

    resources: Resources = field(default=Resources(), kw_only=True, repr=False, compare=False)


def resources_of(budget: Budget) -> Resources:
    """Return the resources that come with a budget. A plain `Budget` has none."""
    return budget.resources if isinstance(budget, SolverBudget) else Resources()
