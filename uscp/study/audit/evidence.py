"""Check one instance's covers and certificate, and make its runs again from what holds."""

from dataclasses import dataclass, field
from typing import Any

from uscp.catalogue import shipped_bounds as shipped
from uscp.formats.certificates import checked_bound
from uscp.formats.covers import read_cover
from uscp.formats.source import Source
from uscp.model.costs import units_within
from uscp.model.cover import Cover, checked, checked_labels, objective
from uscp.model.instance import Instance
from uscp.proof.rules import Split
from uscp.proof.units import Amount, amount
from uscp.run.records import Run
from uscp.study.audit.instances import Mismatch
from uscp.study.audit.written import ReportFolder, Row, cost_in


@dataclass
class InstanceAudit:
    """What was found on one instance of the report."""

    name: str
    found: bool = False
    """Whether the instance was at hand."""
    size: int | None = None
    cost: Amount | None = None
    lower_bound: Amount | None = None
    checked_bound: Amount | None = None
    solvers_word: str | None = None
    """The solver on whose word the lower bound rests, if it is above the checked one."""
    checked_in_run: Amount | None = None
    """What the report says that the checker accepted in its run. That cannot be checked again."""
    known: bool = False
    """Whether the lower bound is one that this release ships."""
    runs_checked: int = 0
    runs_unchecked: int = 0
    errors: list[str] = field(default_factory=list)
    recorded_in: str | None = None
    """The work folder on whose word the report has its lower bound."""


@dataclass
class InstanceEvidence:
    written: ReportFolder
    claim: Row
    instance: Instance
    verdict: InstanceAudit
    _best: Cover | None = None

    def check_cover(self) -> None:
        if (cost := self.claim["upper_bound"]) is not None:
            self._best = checked_labels(self.instance, self.claim["cover"])
            for cover in (read_cover(self._file("covers", "txt"), self.instance), self._best):
                _agree("the best cover", cost, self.instance.cost_of(cover))
            self.verdict.size, self.verdict.cost = len(self._best), cost

    def check_certificate(self) -> None:
        lower, claimed = self.claim["lower_bound"], self.claim["checked_bound"]
        self.verdict.recorded_in = self.claim.get("recorded_in")
        in_run = self.claim.get("checked_in_run", claimed)
        self.verdict.checked_in_run = in_run if self.verdict.recorded_in is None else claimed
        self.verdict.known = self.claim["bound_source"] == shipped.SOURCE
        if lower is not None and lower != claimed and not self.verdict.known:
            self.verdict.solvers_word = self.claim["bound_source"] or "no solver is named"
        if claimed is not None:
            proven, constraints = checked_bound(self.instance, self._file("certificates", "json"))
            if constraints:
                raise Mismatch("it holds only with some sets kept or excluded")
            _agree("the checked bound", claimed, proven)
            self.verdict.checked_bound = proven

    def run_from(self, row: Row) -> Run:
        """Sizes come from the covers. Times, seeds and a solver's word come from the `row`."""
        run = Run("", row["stop"], row["seconds"] or 0.0, iterations=row["iterations"])
        run.error, run.traceback = row["error"], row.get("traceback")
        if run.error is not None:
            return run
        run.setting["cpu_seconds"] = row.get("cpu_seconds")
        if row["kind"] == "solver":
            run.bound, proven = self._units(row["bound"]), self._units(row["checked_bound"])
            run.setting |= {"source": row["bound_source"]} if row.get("bound_source") else {}
            if (in_run := self._units(row.get("checked_in_run"))) is not None:
                run.setting["checked_in_run"] = max(in_run, proven or 0)
            run.setting["command"] = row.get("command")
            run.setting["recorded_in"] = row.get("recorded_in")
            if shipped.SOURCE in (row["method"], row.get("bound_source")):
                ours = shipped.known(self.instance)
                if ours is None or (run.bound or 0) > ours.bound:
                    raise Mismatch(f"{row['bound']} is not a bound that uscp knows")
            if max(proven or 0, in_run or 0) > (run.bound or 0):
                raise Mismatch(f"{row['method']} has a checked bound above its bound")
            # Only its bound is read, and the best of these is compared with the certificate's.
            run.proof = None if proven is None else Split(proven, [])
        if (cost := cost_in(row)) is not None or row["kind"] == "method":
            run.size, run.cover = self._units(cost), self._cover_of(row, cost)
            if row["seconds_to_best"] is not None:
                earlier = self.written.next_trace(row, cost)
                run.trace = [(when, self._units(float(n)) or 0) for when, n in earlier]
                run.trace.append((row["seconds_to_best"], run.size or 0))
        return run

    def _cover_of(self, row: Row, cost: Amount) -> Cover | None:
        is_cut = row["cover"] is None and self.written.document.get("at_time") is not None
        if row["stop"] != "reported" and self.written.has_covers and not is_cut:
            cover = checked(self.instance, row["cover"])
            _agree(f"a run of {row['method']}", cost, self.instance.cost_of(cover))
            self.verdict.runs_checked += 1
            return cover
        self.verdict.runs_unchecked += 1
        if row["stop"] == "reported" or self._best is None:
            return None
        if (units := self._units(cost) or 0) < objective(self.instance, self._best):
            raise Mismatch(f"a run of {row['method']} has {cost}, which beats the best cover")
        return self._best if units == objective(self.instance, self._best) and not is_cut else None

    def _units(self, figure: Amount | None) -> int | None:
        if figure is None:
            return None
        units = units_within(figure, self.instance.cost_unit)
        _agree("a size or bound", figure, amount(units, self.instance.cost_unit))
        return units

    def _file(self, folder: str, suffix: str) -> Source:
        name = f"{folder}/{self.written.stems[self.claim['name']]}.{suffix}"
        if source := self.written.source(name):
            return source
        raise Mismatch(f"{name} is missing")


def _agree(what: str, claimed: Any, found: Any) -> None:
    if claimed != found:
        raise Mismatch(f"the report gives {claimed} for {what}, and the evidence gives {found}")
