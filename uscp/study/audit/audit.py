"""Derive a report again from its checked covers and certificates, and compare each file with it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from uscp.catalogue.names import Named, load_all
from uscp.model.cover import CoverError
from uscp.model.errors import InputError
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions
from uscp.proof.rules import ProofError
from uscp.report.differences import first_changed_figure, first_difference
from uscp.report.documents import documents, with_page
from uscp.report.drawing import overall_plots
from uscp.report.names import certificate_file
from uscp.report.run_covers import digest_of
from uscp.study.analysis.results import Results
from uscp.study.audit.evidence import InstanceAudit, InstanceEvidence
from uscp.study.audit.instances import Mismatch, check_name, find_instances, record_of
from uscp.study.audit.written import ReportFolder
from uscp.study.records import Slot, Study
from uscp.study.tables import results_of

_SAME_IN_EVERY_RELEASE = ("report.json", "instances.csv", "runs.csv", "covers/")
"""The path prefixes of the report files whose layout is the same in every release of uscp.

So `uscp verify` takes any difference in them for a fault, even in an old report.
"""
_FORMER_CLASS = re.compile(rb'(?m)\dx"?,')
"""A pattern for a class such as random-50x, into which earlier releases put random-50x250."""


@dataclass
class Audit:
    """The outcome of checking a report: a verdict on each instance, and the faults in its files."""

    instances: list[InstanceAudit] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """The faults in the report's files, such as a file's first difference from the derived one."""
    unchecked_files: list[str] = field(default_factory=list)
    """The files that could not be confirmed.

    They have an earlier release's layout, or are tables that this release does not write.
    """
    warnings: list[str] = field(default_factory=list)
    """A sentence for each sign that an instance's file was misread."""

    @property
    def valid(self) -> bool:
        """Whether every instance was found, and nothing in the report was wrong."""
        return not self.errors and all(one.found and not one.errors for one in self.instances)


def audit(
    folder: Path,
    named: list[Named],
    read: ReadOptions,
    on_instance: Callable[[InstanceAudit], None] = lambda _: None,
) -> Audit:
    """Check the report in `folder`, and return what was found.

    `named` are instances that the user points to, and `read` says how to read them. Others are
    found from the report's own names and commands. `on_instance` is called with each instance's
    verdict. The files are compared only if all the evidence holds. Raise `InputError` if the folder
    holds no readable report.
    """
    try:
        written = ReportFolder(folder)
        found = Audit()
        commands = written.document["commands"]
        instances = find_instances(written.claims, load_all(named, read), commands, read)
        found.warnings = [text for one in instances.values() for text in one.warnings]
        study = _checked_study(written, instances, found, on_instance)
        if found.valid:
            results = results_of(study)
            results = replace(
                results,
                missing=written.document["unfinished_runs"],
                environments=written.document["environments"],
                published=written.published(len(results.methods)),
                setup=written.document.get("setup", []),
                against=written.document.get("against"),
                at_time=written.document.get("at_time"),
                cost_name=written.document.get("cost_name"),
                warnings=written.document.get("warnings", []),
                short_labels=results.short_labels if written.is_current else {},
            )
            _compare_files(written, results, found)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{folder}: not a report of uscp, or a damaged one ({error!r})") from None
    return found


def _checked_study(
    written: ReportFolder,
    instances: dict[str, Instance],
    found: Audit,
    on_instance: Callable[[InstanceAudit], None],
) -> Study:
    """Check a report's covers and certificates, and return the study that is rebuilt from them.

    `instances` holds those that could be loaded, by their names in the report. Each instance's
    verdict is added to `found` and passed to `on_instance`.
    """
    study = Study([], [], written.document["commands"])
    rows_by_instance = defaultdict(list)
    for place, row in enumerate(written.runs):
        variant = "elsewhere" if row["seconds"] is None else ""
        slot = Slot(row["instance"], row["method"], row["kind"], row["seed"], str(place), variant)
        study.slots.append(slot)
        rows_by_instance[row["instance"]].append(place)
    for unlisted in rows_by_instance.keys() - written.stems.keys():
        found.errors.append(f"report.json: it has runs on {unlisted}, which is not in the study")
    if len(written.stems) < len(written.claims):
        found.errors.append("report.json: two of its instances have one name")
    for claim in written.claims:
        name = claim["name"]
        verdict = InstanceAudit(name, name in instances, lower_bound=claim["lower_bound"])
        if instance := instances.get(name):
            evidence = InstanceEvidence(written, claim, instance, verdict)
            with _noting(verdict, "its description"):
                check_name(name, instance, study.commands)
                study.instances.append(record_of(claim, instance, written.targets.get(name, "")))
            with _noting(verdict, "its cover"):
                evidence.check_cover()
            with _noting(verdict, "its certificate"):
                evidence.check_certificate()
            with _noting(verdict, "its runs"):
                study.runs |= {
                    str(at): evidence.run_from(written.runs[at]) for at in rows_by_instance[name]
                }
        found.instances.append(verdict)
        on_instance(verdict)
    return study


@contextmanager
def _noting(verdict: InstanceAudit, what: str) -> Iterator[None]:
    """Catch a failed check in the block, and add it to the verdict's errors, prefixed by `what`."""
    try:
        yield
    except (CoverError, ProofError, InputError, Mismatch) as error:
        verdict.errors.append(f"{what}: {error}")


def _compare_files(written: ReportFolder, results: Results, found: Audit) -> None:
    """Render the report from `results`, and note in `found` each written file that differs.

    Plots, logs and traces are compared with their recorded digests. A file that is absent misleads
    nobody, so it is no fault.
    """
    page, text = (written.content(name) or b"" for name in ("report.html", "report.md"))
    quick = written.content("methods.csv") is None and b"## Methods" not in text
    certified = results.instances.dropna(subset="checked_bound")["name"]
    certificates = [certificate_file(written.stems[name]) for name in certified]
    texts = documents(results, written.stems, quick=quick)
    images = _blank_plots(written, results, page)
    derived = with_page(texts, results, written.stems, images, certificates)
    for name in sorted(derived, key=lambda name: name != "report.json"):
        content = written.content(name)
        if content is None or not (difference := first_difference(name, content, derived[name])):
            continue
        if _has_present_layout(written, name, content):
            found.errors.append(f"{name}: {difference}")
        elif written.has_setup and (figure := first_changed_figure(name, content, derived[name])):
            found.errors.append(f"{name}: {figure}")
        else:
            found.unchecked_files.append(name)
    for pattern in ("*.csv", "report.*", "tables/*"):
        paths = (path.relative_to(written.folder) for path in written.folder.glob(pattern))
        names = {path.as_posix().removesuffix(".gz") for path in paths}
        found.unchecked_files += sorted(names - derived.keys())
    for name, digest in written.digests.items():
        content = None if ".." in name or name.startswith("/") else written.content(name)
        if content is not None and digest_of(name, content) != digest:
            what = "a plot in it" if name == "report.html" else "it"
            found.errors.append(f"{name}: {what} has changed since the report was written")


def _has_present_layout(written: ReportFolder, name: str, content: bytes) -> bool:
    """Whether the release that wrote the report laid out its file `name` as this release does."""
    if written.is_current or name.startswith(_SAME_IN_EVERY_RELEASE):
        return True
    if name == "classes.csv" and _FORMER_CLASS.search(content):
        return False
    if name.endswith(".csv"):
        return written.knows_costs
    return written.has_setup and name.startswith(("tables/sizes", "tables/costs", "tables/gaps"))


def _blank_plots(written: ReportFolder, results: Results, page: bytes) -> dict[str, bytes]:
    """Return an empty image, by name, for each plot that the written HTML `page` shows.

    With these the page can be rendered again without drawing anything.
    """
    names = overall_plots(results) if b"<figure>" in page else []
    if b'<picture class="legend">' in page:
        covered = results.instances.dropna(subset="upper_bound")["name"]
        names += ["legend", *(f"size-{written.stems[name]}" for name in covered)]
    return {prefix + name: b"" for name in names for prefix in ("", "narrow-")}
