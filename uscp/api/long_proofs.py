"""What `solve` and `bound` need for a long proof: its work folder, its cluster and its archive."""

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
    from uscp.run.runner import Findings


def check_long_proof(settings: Effort | BoundSettings) -> None:
    """Refuse a work folder or a cluster where no proof is asked for."""
    if not settings.prove and (settings.work is not None or settings.scheduler is not None):
        raise InputError("--work and --scheduler are for long proofs: add --prove")


@contextmanager
def open_resources(
    instance: Instance, settings: Effort | BoundSettings, certificate: File | None = None
) -> Iterator[Resources]:
    """Open the work folder and the cluster that the settings name, and the certificate's archive.

    Each is imported only if it is wanted, since a short command should not wait for that.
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
    """Set the findings beside the best known size, and mark a bound that rests on a record."""
    from uscp.catalogue.best_known import best_known

    if known := best_known(instance):
        found = replace(found, best_known=known.size)
    if work := resources.work:
        work.require_sound()
        if work.is_relied_on:
            found = replace(found, recorded_in=str(work.folder))
    return found
