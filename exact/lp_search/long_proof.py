"""What `bound` and `solve` can give a proof that runs for long."""

from dataclasses import dataclass
from typing import Any

from uscp.exact.lp_search.record import WorkFolder
from uscp.streaming.archive import Archive


@dataclass(frozen=True)
class LongProof:
    work: WorkFolder | None = None
    cluster: Any = None
    """A Dask client."""
    archive: Archive | None = None
    """Where a proof that is too large to keep in memory is written as it is made."""
