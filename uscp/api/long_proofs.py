"""Open the work folder, the cluster and the archive that a long proof may use, and judge
what its runs found.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.system import shell
from uscp.system.cluster import connect
from uscp.system.locks import locked

if TYPE_CHECKING:
    from uscp.exact.lp_search.long_proof import LongProof
    from uscp.run.findings import Findings

File = str | os.PathLike[str] | None


def check_long_proof(prove: bool, work: File, scheduler: str | None) -> None:
    if not prove and (work is not None or scheduler is not None):
        raise InputError("--work and --scheduler are for long proofs: add --prove")


@contextmanager
def long_proof(
    instance: Instance, work: File, scheduler: str | None, certificate: File = None
) -> Iterator["LongProof | None"]:
    if work is None and scheduler is None and certificate is None:
        yield None
        return
    from uscp.api.recorded import require_within_best_known, without_work
    from uscp.exact.lp_search.long_proof import LongProof
    from uscp.exact.lp_search.record import WorkFolder
    from uscp.streaming.archive import Archive

    with ExitStack() as stack:
        folder = archive = client = None
        if work is not None:
            stack.enter_context(locked(Path(work), "proof.lock", "--work"))
            folder = WorkFolder(Path(work), instance, without_work(_command()))
            require_within_best_known(instance, folder)
        if scheduler is not None:
            stack.callback((client := connect(scheduler)).close, timeout=1)
        if certificate is not None:
            archive = stack.enter_context(closing(Archive(Path(certificate))))
        yield LongProof(folder, client, archive)


def judged(found: "Findings", instance: Instance, long: "LongProof | None") -> "Findings":
    """Set the findings beside the best known size, and mark a bound that rests on a record."""
    from uscp.catalogue.best_known import best_known

    if known := best_known(instance):
        found = replace(found, best_known=known.size)
    if long and long.work:
        long.work.require_sound()
        if long.work.is_relied_on:
            found = replace(found, recorded_in=str(long.work.folder))
    return found


def _command() -> str | None:
    """Return the command that is running, if a command began the proof."""
    return shell.this_command() if "--prove" in sys.argv else None
