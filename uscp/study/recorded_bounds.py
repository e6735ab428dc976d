"""Read the cover and lower bound that a work folder holds for an instance.

A work folder (`--work`) saves the progress of a long proof in a file, its record. The record is
about the parts that presolve left, so its covers and bounds are lifted to the whole instance here.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from uscp.catalogue.best_known import best_known
from uscp.exact.by_parts import presolved_for_bounds
from uscp.exact.engines.branch.solver import branch_briefly
from uscp.exact.engines.lp_search.record import WorkFolder
from uscp.exact.engines.lp_search.record_file import FILE, KIND, MOST_BYTES, read_record
from uscp.exact.interval import Interval
from uscp.model.bounds import Finding, bounds_of
from uscp.model.cover import checked
from uscp.model.errors import RunError, notices
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.run import Budget
from uscp.proof.arguments import digest_of
from uscp.proof.checker import check
from uscp.proof.rules import Accepted
from uscp.study.records import SuppliedBound
from uscp.system import shell

_MOST_PARTS = 2**31
_LONGEST_COMMAND = 100_000


def without_work(command: str | None) -> str | None:
    """Return a shell command without `--work`, so that it resumes no saved proof.

    Return None if the command is missing, too long, or cannot be split into words.
    """
    if not command or len(command) > _LONGEST_COMMAND:
        return None
    try:
        words = iter(shell.split(command))
    except ValueError:
        return None
    kept = []
    for word in words:
        if word == "--work":
            next(words, None)
        elif not word.startswith("--work="):
            kept.append(word)
    return shell.join(kept)


def require_within_best_known(instance: Instance, work: WorkFolder) -> None:
    """Raise `RunError` if the proof saved in `work` claims a bound above the best known size.

    Call it before a run writes to that folder.
    """
    if work.has_inherited_cases and (known := best_known(instance)):
        given = recorded(instance, work.folder, warns=False)
        claim = Finding("", None, given.bound, None, None, None, str(work.folder))
        if contradiction := bounds_of([claim], instance.cost_unit, known.size).contradiction:
            raise RunError(f"contradiction: {contradiction}")


def is_record(path: Path) -> bool:
    """Whether this is the file in which a `--work` folder saves the progress of a proof.

    It is judged by its name and a mark in its content, so a damaged one counts too.
    """
    if path.name != FILE or not path.is_file():
        return False
    with path.open("rb") as file:
        return f'"{KIND}"'.encode() in file.read(MOST_BYTES)


def in_record(
    path: Path, instances: Sequence[Instance]
) -> Iterator[tuple[Instance, SuppliedBound]]:
    """Yield those `instances` that a saved proof is about, each with its saved cover and bound.

    `path` is the file in which a `--work` folder saves the proof's progress.
    """
    fingerprint = read_record(path)["fingerprint"]
    for instance in instances:
        if instance.fingerprint == fingerprint:
            yield instance, recorded(instance, path.parent)


def recorded(instance: Instance, folder: Path, *, warns: bool = True) -> SuppliedBound:
    """Return the cover and lower bound that a long proof has saved in its `--work` folder.

    Only finished proofs count for the bound. The cover and presolve's reductions are checked again,
    but the subproblems that the folder lists as solved are taken on trust. With `warns`, an
    unfinished proof of a higher bound gets a warning.
    """
    work = WorkFolder(folder, instance, None, is_read_only=True)
    presolved = presolved_for_bounds(instance, Budget(), not work.has(instance), _MOST_PARTS)
    intervals = [Interval(part.instance) for part in presolved.parts]
    for interval in intervals:
        part = interval.instance
        cover, proofs = work.resume(part)
        complete = [one.bound for one in proofs if one.division.is_complete(part.n_sets)]
        if complete:
            proof = Accepted(max(complete), digest_of(rows_of(part), costs_in(part)))
            interval.report(cover, bound=proof.bound, proof=proof)
            work.believe(interval, proof.bound)
        else:  # a part that was too easy for a record, or whose proof has not ended
            interval.report(cover)
            branch_briefly(interval, Budget(), 0)
        if interval.lower > interval.size:
            raise work.refuse("a contradiction: its bound is above a cover")
        if warns and any(one.bound > interval.lower for one in proofs):
            notices.warning(f"{folder}: its last proof is unfinished, and does not count.")
    lifted = presolved.lift_proof([interval.proof_in_run for interval in intervals])
    bound = check(rows_of(instance), lifted, costs_in(instance), in_run=True)
    covers = [interval.cover for interval in intervals if interval.cover is not None]
    is_whole = len(covers) == len(intervals)
    return SuppliedBound(
        checked(instance, presolved.lift_cover(covers)) if is_whole else None,
        bound,
        None,
        without_work(work.command),
        str(folder) if work.is_relied_on else None,
    )
