"""`uscp verify`: check a cover, a certificate or a whole report, and print the verdict."""

import json
import os
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from uscp.cli import flags
from uscp.model.errors import InputError, counted, listed, printable
from uscp.model.settings import (
    FixedSets,
    Question,
    ReadOptions,
)

if TYPE_CHECKING:
    from uscp.api.problem import PosedProblem
    from uscp.study.audit.evidence import InstanceAudit

_BEYOND_CHECKING = (
    "No cover or certificate can confirm the times, seeds, iterations, set-up, plots or figures "
    "from the literature, which method found a cover, or that no run was left out."
)


def command(
    instance: Annotated[
        str, Argument(metavar="INSTANCE|DIR", help="An instance, or the folder of a report.")
    ],
    files: Annotated[
        list[str] | None,
        Argument(
            metavar="[FILE|INSTANCE...]",
            help="A cover or a certificate, or - for stdin. For a report, its instances.",
        ),
    ] = None,
    as_json: flags.Json = False,
    *,
    fixed: FixedSets,
    question: Annotated[Question, "all", "limit", "curve", "plot"],
    read: ReadOptions,
) -> None:
    """Check a cover, a certificate or a whole report. No solver runs. Exit 1 if it fails."""
    from uscp.catalogue.names import is_one_instance

    if os.path.isdir(instance) and not (files and is_one_instance(instance, read)):
        if not question.is_plain:
            raise InputError("a report is about covering every element once")
        if fixed.keep or fixed.exclude:
            raise InputError("a report has no kept or excluded sets")
        raise Exit(_verify_report(Path(instance), files or [], read, as_json))
    if len(files or []) != 1:
        raise InputError(
            f"{instance} is not a report's folder, so expected one cover or certificate after it"
        )
    from uscp.api.problem import pose

    raise Exit(_verify_file(pose(instance, read, fixed, question), (files or [])[0], as_json))


def _verify_file(posed: "PosedProblem", file: str, as_json: bool) -> int:
    """Check a file with a cover or a certificate, print the verdict, and return the exit status.

    A certificate names its own kept and excluded sets. Any that the user gave must match them.
    """
    from uscp.cli.solution import covering, recall_doubts
    from uscp.formats.certificates import checked_certificate, open_evidence
    from uscp.formats.cover_lists import read_covers
    from uscp.formats.covers import read_cover
    from uscp.model.constraints import in_words
    from uscp.model.costs import spelt
    from uscp.model.cover import CoverError, cover_in_words, missed_by
    from uscp.proof.certificate import KIND
    from uscp.proof.rules import ProofError
    from uscp.proof.units import amount

    asked, question, weight_unit = posed.constraints, posed.question, posed.weight_unit
    problem, files = asked.instance, ExitStack()
    result: dict[str, object] = {"valid": True, "size": None, "lower_bound": None, "error": None}
    result |= {"cost": None, "keep": asked.keep, "exclude": asked.exclude}
    result["warnings"] = list(problem.warnings)
    try:
        source, read = files.enter_context(open_evidence(file, [problem]))
        if read or (source.data.lstrip()[:1] == b"{" and f'"{KIND}"'.encode() in source.data):
            if not question.is_plain:
                raise InputError("a certificate is about covering every element once")
            lower, own, _ = checked_certificate(problem, source, read)
            terms = in_words(own.keep, own.exclude)
            if asked and (own.keep, own.exclude) != (asked.keep, asked.exclude):
                raise ProofError(
                    f"it is about the covers{terms or ' with no set kept or excluded'}"
                )
            result |= {"lower_bound": lower, "keep": own.keep, "exclude": own.exclude}
            claim = (
                f"costs at least {spelt(lower)}"
                if problem.cost_unit
                else f"has at least {counted(int(lower), 'set')}"
            )
            message = f"Valid certificate: every cover{terms} {claim}."
        else:
            several = read_covers(source, problem) or []
            for cover in [*several[1:], *(several[:1] or [read_cover(source, problem)])]:
                asked.check(cover)
            result |= {"size": len(cover), "cost": problem.cost_of(cover)}
            message = f"Valid {cover_in_words(problem, cover)}"
            if problem.variant:
                missed, weights = missed_by(problem, cover), problem.variant.weights
                total = int(weights.sum())
                covered = amount(total - int(weights[missed].sum()), weight_unit)
                uncovered = [problem.element_labels[e] for e in missed.tolist()]
                result |= {"covered": covered, "uncovered": uncovered}
                message += covering(question, covered, amount(total, weight_unit))
            if others := several[1:]:
                result["count"] = len(several)
                measure = "cost" if problem.cost_unit else "size"
                message += f", and {counted(len(others), 'other')} of the same {measure}"
            message += "."
    except (CoverError, ProofError) as error:
        result |= {"valid": False, "error": str(error)}
        message = f"Rejected: {error}."
    finally:
        files.close()
    print(json.dumps(result) if as_json else printable(message))
    recall_doubts(problem)
    return 0 if result["valid"] else 1


def _verify_report(folder: Path, named: list[str], read: ReadOptions, as_json: bool) -> int:
    """Check the report in a folder, print the verdicts, and return the exit status.

    `named` has the files of those instances that cannot be found by their names.
    """
    from uscp.study.audit.audit import audit

    def show(verdict: "InstanceAudit") -> None:
        if not as_json:
            print(printable(f"{verdict.name}: {_findings(verdict)}"), flush=True)

    found = audit(folder, list(named), read, show)
    rejected = [verdict.name for verdict in found.instances if verdict.errors]
    absent = [verdict.name for verdict in found.instances if not verdict.found]
    if as_json:
        print(json.dumps({"valid": found.valid, **asdict(found)}))
    elif rejected:
        print(printable(f"Rejected: the report does not hold on {listed(rejected)}."))
    elif found.errors:
        print(*(printable(f"Rejected: {error}.") for error in found.errors[:10]), sep="\n")
    elif not absent:
        unverified = [one for one in found.instances if one.solvers_word is not None]
        recorded = sum(one.recorded_in is not None for one in unverified)
        words = len(unverified) - recorded
        print(
            f"Valid report of {counted(len(found.instances), 'instance')}."
            + (f" On {words}, the lower bound has no certificate here." if words else "")
            + (f" On {recorded}, it was recorded, and not verified again." if recorded else "")
        )
        if shipped := sum(
            one.known and one.checked_bound != one.lower_bound for one in found.instances
        ):
            print(
                f"On {shipped}, the lower bound is the one that uscp ships. Its proof was not "
                "checked again, and the report has the command that repeats it."
            )
        if found.unchecked_files:
            others = listed(found.unchecked_files)
            print(printable(f"Not checked, since they have an earlier release's layout: {others}."))
        print(_BEYOND_CHECKING)
    if absent and not rejected and not found.errors:
        raise InputError(
            f"could not check {listed(absent)}: name the instances' files after the folder, with "
            "the flags that read them"
        )
    return int(not found.valid)


def _findings(verdict: "InstanceAudit") -> str:
    """Return a phrase on what was checked of a report's instance, or why it was rejected."""
    if not verdict.found:
        return "not checked, since the instance was not found"
    if verdict.errors:
        return "rejected: " + "; ".join(verdict.errors)
    from uscp.model.bounds import as_recorded
    from uscp.model.costs import spelt
    from uscp.report.basis import CERTIFIED, SHIPPED, VERIFIED, as_reported

    checked, lower = verdict.checked_bound, verdict.lower_bound
    parts = []
    if verdict.cost is not None:
        parts.append(f"cover of {spelt(verdict.cost)} checked")
    if checked is not None:
        parts.append(f"bound of {spelt(checked)} {CERTIFIED}")
    bound = f"bound of {'' if lower is None else spelt(lower)}"
    if verdict.known and checked != lower:
        parts.append(f"{bound} is {SHIPPED}")
    if verdict.solvers_word and verdict.recorded_in:
        parts.append(f"{bound} is {as_recorded(verdict.recorded_in)}")
    elif verdict.solvers_word:
        parts.append(f"{bound} is {as_reported(verdict.solvers_word)}")
        if verdict.checked_in_run == lower:
            parts[-1] += f" here (the report says: {VERIFIED})"
    if verdict.runs_checked:
        parts.append(f"{counted(verdict.runs_checked, 'run')} checked")
    if verdict.runs_unchecked:
        parts.append(f"{counted(verdict.runs_unchecked, 'run')} without a cover to check")
    return "; ".join(parts) or "nothing is claimed"
