"""The user's own evidence under `--bounds`: certificates, covers, work folders and studies."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from uscp.api.audit.written import Written
from uscp.api.evidence import checked_archive, checked_bound
from uscp.api.recorded import in_record, is_record
from uscp.formats.covers import json_document, read_cover
from uscp.formats.source import Source, open_source
from uscp.model.costs import units_within
from uscp.model.cover import CoverError
from uscp.model.errors import InputError, listed, notices
from uscp.model.instance import Instance
from uscp.model.off_by_one import checked_labels
from uscp.proof.certificate import KIND
from uscp.proof.encoding import read_proof
from uscp.proof.rules import ProofError
from uscp.streaming.archive import DOCUMENT, is_archive, read_member
from uscp.study.records import Given
from uscp.system import shell

SOURCE = "given"
Found = Iterator[tuple[Instance, Given]]


def read_given(paths: Iterable[str | os.PathLike[str]], instances: Sequence[Instance]) -> Found:
    """Each piece is checked, and one that does not hold is an error."""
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


def _under(path: Path, instances: Sequence[Instance], unused: list[str], is_named: bool) -> Found:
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
    except (LookupError, TypeError, AttributeError, OSError) as error:
        raise InputError(f"--bounds: {path} cannot be read, or is damaged ({error!r})") from None
    unused += [] if found else [str(path)]
    yield from found


def _in_file(path: Path, instances: Sequence[Instance], is_named: bool) -> Found:
    if is_archive(path):
        with ZipFile(path) as file:
            document = _parsed(read_member(file, DOCUMENT))
        for instance in _matching(document, instances):
            bound = units_within(checked_archive(instance, str(path))[0], instance.cost_unit)
            command = f"uscp verify {shell.file_word(instance.name)} {shell.file_word(path)}"
            yield instance, Given(None, bound, None, command)
    elif is_record(path):
        yield from in_record(path, instances)
    elif _parsed((source := open_source(path)).data).get("kind") == KIND:
        for instance in _matching(json_document(source), instances):
            yield instance, _certified(instance, source)
    else:
        named = [one for one in instances if path.name.startswith((f"{one.name}.", f"{one.name}-"))]
        longest = sorted(named, key=lambda one: len(one.name))[-1:]
        for instance in longest or (instances if is_named and len(instances) == 1 else ()):
            yield instance, Given(read_cover(source, instance), None, None, None)


def _in_study(folder: Path, instances: Sequence[Instance]) -> Found:
    """Its covers and certificates. Its other bounds cannot be checked, and are left out."""
    written = Written(folder)
    for claim in written.claims:
        for instance in _matching(claim, instances):
            if claim["cover"] is not None:
                yield instance, Given(checked_labels(instance, claim["cover"]), None, None, None)
            if source := written.source(f"certificates/{written.stems[claim['name']]}.json"):
                yield instance, _certified(instance, source)


def _certified(instance: Instance, source: Source) -> Given:
    if checked_bound(instance, source)[1]:
        raise ProofError("it holds only with some sets kept or excluded")
    proof = read_proof(json_document(source)["proof"])
    return Given(None, proof.bound, proof, None)


def _matching(document: dict[str, Any], instances: Sequence[Instance]) -> list[Instance]:
    return [one for one in instances if one.fingerprint == document.get("fingerprint")]


def _parsed(content: bytes) -> dict[str, Any]:
    """Nothing, unless it is a JSON object."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
