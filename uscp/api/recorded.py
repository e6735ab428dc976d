"""What a work folder says of its whole instance. The folder itself speaks of presolved parts."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from uscp.exact.branch.small import branch_briefly
from uscp.exact.interval import Interval
from uscp.exact.lp_search.record import WorkFolder
from uscp.exact.presolving import presolved_for_bounds
from uscp.model.cover import Cover, CoverError, checked
from uscp.model.errors import notices
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.run import Budget
from uscp.proof.arguments import digest_of
from uscp.proof.checker import check
from uscp.proof.rules import Accepted
from uscp.study.records import Given

_MOST_PARTS = 2**31


def is_record(path: Path) -> bool:
    """Whether the file is the record of a work folder."""
    if path.name != "proof.json" or not path.is_file():
        return False
    return b'"uscp proof record"' in path.read_bytes()


def in_record(path: Path, instances: Sequence[Instance]) -> Iterator[tuple[Instance, Given]]:
    """Yield the cover and the bound that a record has for each instance that it is about."""
    document = json.loads(path.read_bytes())
    for instance in instances:
        if instance.fingerprint == document.get("fingerprint"):
            cover, bound = recorded(instance, path.parent)
            command = document["command"]
            yield instance, Given(cover, bound, None, command if isinstance(command, str) else None)


def recorded(instance: Instance, folder: Path) -> tuple[Cover | None, int]:
    """A checked cover, and the bound of the complete proofs. The reductions are checked again."""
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
        else:  # a part that was too easy for a record, or whose proof has not ended
            interval.report(cover)
            branch_briefly(interval, Budget(), 0)
        if interval.lower > interval.size:
            raise CoverError("its bound is above a cover")
        if len(complete) < len(proofs):
            notices.warning(f"{folder}: its last proof is unfinished, and does not count.")
    lifted = presolved.lift_proof([interval.proof_in_run for interval in intervals])
    bound = check(rows_of(instance), lifted, costs_in(instance), in_run=True)
    covers = [interval.cover for interval in intervals if interval.cover is not None]
    whole = len(covers) == len(intervals)
    return checked(instance, presolved.lift_cover(covers)) if whole else None, bound
