"""What `solve` and `bound` need for a long proof.

That is a folder for its progress, a Dask cluster to share the work, and a file to which the proof
is written as it grows.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from uscp.exact.resources import Resources
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.settings import BoundSettings, Effort, File
from uscp.system import shell
from uscp.system.files import locked

if TYPE_CHECKING:
    from uscp.run.findings import Findings


def check_long_proof(settings: Effort | BoundSettings) -> None:
    """Raise `InputError` if `--work` or `--scheduler` is given without `--prove`."""
    if not settings.prove and (settings.work is not None or settings.scheduler is not None):
        raise InputError("--work and --scheduler are for long proofs: add --prove")


@contextmanager
def open_resources(
    instance: Instance, settings: Effort | BoundSettings, certificate: File | None = None
) -> Iterator[Resources]:
    """Open what a long proof needs, for the length of a `with` block.

    That is the folder for its progress and the Dask cluster, if the settings name them, and, with a
    `certificate` path, the file to which the proof is written as it grows. The code for each is
    imported only if it is wanted, since a short command should not wait for that.
    """
    with ExitStack() as stack:
        work = cluster = archive = None
        if settings.work is not None:
            from uscp.exact.engines.lp_search.record import WorkFolder
            from uscp.study.recorded_bounds import require_within_best_known, without_work

            stack.enter_context(locked(Path(settings.work), "proof.lock", "--work"))
            command = shell.this_command() if "--prove" in sys.argv else None
            work = WorkFolder(Path(settings.work), instance, without_work(command))
            require_within_best_known(instance, work)
        if settings.scheduler is not None:
            from uscp.system.cluster import Cluster

            cluster = stack.enter_context(closing(Cluster(settings.scheduler)))
        if certificate is not None:
            from uscp.proof_fast.archive import Archive

            archive = stack.enter_context(closing(Archive(Path(certificate))))
        yield Resources(work, cluster, archive)


def judged(found: "Findings", instance: Instance, resources: Resources) -> "Findings":
    """Return the findings with the instance's best published objective value added, if it has one.

    If their bound relies on progress that an earlier run saved, that folder is noted in
    `recorded_in`.
    """
    from uscp.catalogue.best_known import best_known

    if known := best_known(instance):
        found = replace(found, best_known=known.size)
    if work := resources.work:
        work.require_sound()
        if work.is_relied_on:
            found = replace(found, recorded_in=str(work.folder))
    return found
