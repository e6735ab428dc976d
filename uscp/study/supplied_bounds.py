"""Read the covers and bounds that the user supplies with `--bounds`.

They may come from certificates, cover files, work folders, or the reports of other studies.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from uscp.formats.certificates import checked_certificate, open_evidence
from uscp.formats.covers import json_document, read_cover
from uscp.formats.source import Source
from uscp.model.costs import units_within
from uscp.model.cover import CoverError, checked_labels
from uscp.model.errors import InputError, listed, notices
from uscp.model.instance import Instance
from uscp.proof.certificate import KIND
from uscp.proof.rules import ProofError
from uscp.study.audit.written import ReportFolder
from uscp.study.recorded_bounds import in_record, is_record
from uscp.study.records import SuppliedBound
from uscp.system import shell

SOURCE = "given"
"""The label under which a study shows the covers and bounds that were given with `--bounds`."""
_DAMAGE = (LookupError, TypeError, AttributeError, ValueError, ArithmeticError, RecursionError)
"""The exceptions that reading a malformed file may raise."""
SuppliedBounds = Iterator[tuple[Instance, SuppliedBound]]


def read_given(
    paths: Iterable[str | os.PathLike[str]], instances: Sequence[Instance]
) -> SuppliedBounds:
    """Yield each cover or bound found under the `paths`, with the instance that it is for.

    Each is checked. Raise `InputError` if one does not hold, or if a path has nothing for any of
    the `instances`.
    """
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"--bounds: {path}: no such file or folder")
        unused: list[str] = []
        found = list(_under(path, instances, unused, is_named=True))
        if not found:
            raise InputError(
                f"--bounds: {path} has nothing for the study's instances. A certificate or a work "
                "folder is matched by content, and a cover by a name such as scp41.txt."
            )
        if unused:
            notices.warning(f"--bounds: these are for no instance of the study: {listed(unused)}")
        yield from found


def _under(
    path: Path, instances: Sequence[Instance], unused: list[str], is_named: bool
) -> SuppliedBounds:
    """Yield the covers and bounds in a file or folder, searching plain folders recursively.

    Paths that are for none of the `instances` are appended to `unused`. `is_named` says that the
    user gave this very path, and not a folder above it.
    """
    try:
        if path.is_file():
            found = list(_in_file(path, instances, is_named))
        elif any(path.glob("report.json*")):
            found = list(_in_study(path, instances))
        elif is_record(path / "proof.json"):
            found = list(in_record(path / "proof.json", instances))
        else:
            inner = [one for one in sorted(path.iterdir()) if not one.name.startswith(".")]
            for one in (one for one in inner if one.is_file() or not one.is_symlink()):
                yield from _under(one, instances, unused, is_named=False)
            return
    except (CoverError, ProofError) as error:
        raise InputError(f"--bounds: {path} is refused: {error}") from None
    except InputError:
        raise
    except (OSError, *_DAMAGE) as error:
        reason = f"{type(error).__name__}: {error!s:.200}"
        raise InputError(f"--bounds: {path} cannot be read, or is damaged ({reason})") from None
    if not found:
        unused.append(str(path))
    yield from found


def _in_file(path: Path, instances: Sequence[Instance], is_named: bool) -> SuppliedBounds:
    """Yield the covers and bounds in a certificate, a cover file or a `--work` folder.

    `is_named` says that the user gave this very path, and not a folder above it.
    """
    if is_record(path):
        yield from in_record(path, instances)
        return
    with open_evidence(path, instances) as (source, read):
        document = _parsed(source)
        if read:
            for instance in _matching(document, instances):
                proven = checked_certificate(instance, source, read).bound
                command = f"uscp verify {shell.file_word(instance.name)} {shell.file_word(path)}"
                yield (
                    instance,
                    SuppliedBound(None, units_within(proven, instance.cost_unit), None, command),
                )
        elif document.get("kind") == KIND:
            for instance in _matching(document, instances):
                yield instance, _certified(instance, source)
        else:
            for instance in _named_by(path, instances, is_named):
                yield instance, SuppliedBound(read_cover(source, instance), None, None, None)


def _named_by(path: Path, instances: Sequence[Instance], is_named: bool) -> Sequence[Instance]:
    """Return the instance that a cover file is for, as a sequence of one or none.

    That is the instance with the longest name that starts the file's name. Failing that, a file
    that the user gave directly (`is_named`) is for the study's only instance.
    """
    named = [one for one in instances if path.name.startswith((f"{one.name}.", f"{one.name}-"))]
    if named:
        return [max(reversed(named), key=lambda one: len(one.name))]
    return instances if is_named and len(instances) == 1 else ()


def _in_study(folder: Path, instances: Sequence[Instance]) -> SuppliedBounds:
    """Yield the best covers and the certified bounds in another study's report folder.

    Its other bounds cannot be checked, and are left out.
    """
    written = ReportFolder(folder)
    for claim in written.claims:
        for instance in _matching(claim, instances):
            if claim["cover"] is not None:
                yield (
                    instance,
                    SuppliedBound(checked_labels(instance, claim["cover"]), None, None, None),
                )
            if source := written.source(f"certificates/{written.stems[claim['name']]}.json"):
                yield instance, _certified(instance, source)


def _certified(instance: Instance, source: Source) -> SuppliedBound:
    """Check a certificate, and return its bound and proof.

    Raise `ProofError` if it holds only for covers that must include or avoid certain sets.
    """
    _, constraints, proof = checked_certificate(instance, source)
    if constraints:
        raise ProofError("it holds only with some sets kept or excluded")
    return SuppliedBound(None, proof.bound, proof, None)


def _matching(document: dict[str, Any], instances: Sequence[Instance]) -> list[Instance]:
    """Return the instances whose fingerprint is the one that the JSON object gives."""
    return [one for one in instances if one.fingerprint == document.get("fingerprint")]


def _parsed(source: Source) -> dict[str, Any]:
    """Return the file's JSON object, or an empty one if it holds anything else."""
    try:
        document = json_document(source)
    except InputError:
        return {}
    return document if isinstance(document, dict) else {}
