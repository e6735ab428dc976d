"""Check one instance's covers and certificate in a report, and rebuild its runs from them."""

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
from uscp.study.savings import savings_of


@dataclass
class InstanceAudit:
    """The verdict on one instance of a report: what was confirmed, and what was wrong."""

    name: str
    found: bool = False
    """Whether the instance itself could be loaded. If not, nothing about it was checked."""
    size: int | None = None
    """The number of sets in the report's best cover, once that cover has been checked."""
    cost: Amount | None = None
    """The cost of the report's best cover, once that cover has been checked."""
    lower_bound: Amount | None = None
    """The lower bound that the report claims."""
    checked_bound: Amount | None = None
    """The lower bound that the report's certificate was just verified to prove."""
    solvers_word: str | None = None
    """The solver that reported the lower bound, if no certificate proves that much.

    It is None for a bound that is shipped with uscp.
    """
    checked_in_run: Amount | None = None
    """The lower bound whose proof, according to the report, was checked while the solver ran.

    Unless that proof was saved as a certificate, it cannot be checked again.
    """
    known: bool = False
    """Whether the report's lower bound is one that is shipped with uscp."""
    runs_checked: int = 0
    """The number of runs whose cover was checked."""
    runs_unchecked: int = 0
    """The number of runs that have a size or cost in the report, but no cover to check."""
    errors: list[str] = field(default_factory=list)
    recorded_in: str | None = None
    """The folder of a saved proof (`--work`) from which the report took its bound on trust, if any.
    """


@dataclass
class InstanceEvidence:
    """The checks of what a report claims about one instance.

    Each method notes what it confirmed in `verdict`, and raises an error if a check fails. Call
    `check_cover` before `run_from`.
    """

    written: ReportFolder
    claim: Row
    """The instance's row in report.json."""
    instance: Instance
    verdict: InstanceAudit
    _best: Cover | None = None
    """The report's best cover, once `check_cover` has read it."""

    def check_cover(self) -> None:
        """Check the best cover and its claimed cost, both in report.json and in covers/."""
        if (cost := self.claim["upper_bound"]) is not None:
            self._best = checked_labels(self.instance, self.claim["cover"])
            for cover in (read_cover(self._file("covers", "txt"), self.instance), self._best):
                _require_equal("the best cover", cost, self.instance.cost_of(cover))
            self.verdict.size, self.verdict.cost = len(self._best), cost

    def check_certificate(self) -> None:
        """Check that the certificate proves the bound claimed for it.

        Also note in the verdict what any higher lower bound rests on.
        """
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
            _require_equal("the checked bound", claimed, proven)
            self.verdict.checked_bound = proven

    def run_from(self, row: Row) -> Run:
        """Rebuild a run from its `row` in report.json, checking its size or cost against its cover.

        Times and uncertified bounds cannot be checked, and are copied from the row. Call this for
        the runs in their order, since each consumes its rows of traces.csv.
        """
        run = Run("", row["stop"], row["seconds"] or 0.0, iterations=row["iterations"])
        run.error, run.traceback = row["error"], row.get("traceback")
        if run.error is not None:
            return run
        run.setting["cpu_seconds"] = row.get("cpu_seconds")
        if row["kind"] == "solver":
            run.bound, proven = self._units(row["bound"]), self._units(row["checked_bound"])
            if row.get("bound_source"):
                run.setting["source"] = row["bound_source"]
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
            # A stand-in proof, of which only the bound is read. The best such bound is compared
            # with the certificate's.
            run.proof = None if proven is None else Split(proven, [])
        if (cost := cost_in(row)) is not None or row["kind"] == "method":
            run.size, run.cover = self._units(cost), self._cover_of(row, cost)
            is_claimed = (row["instance"], row["method"]) in self.written.with_savings
            if is_claimed and run.cover is not None and self.written.has_covers:
                run.setting["savings"] = savings_of(self.instance, run.cover)._asdict()
            if row["seconds_to_best"] is not None:
                earlier = self.written.next_trace(row, cost)
                run.trace = [(when, self._units(float(n)) or 0) for when, n in earlier]
                run.trace.append((row["seconds_to_best"], run.size or 0))
        return run

    def _cover_of(self, row: Row, cost: Amount) -> Cover | None:
        """Return the cover of the run in `row`, checked against the `cost` that the report claims.

        The run is counted in the verdict as checked or unchecked. If the report has no cover for
        it, return None. But in a report that has no runs' covers at all, the best cover stands in
        for a run of the same cost. Only a result reported from outside uscp may claim to beat the
        best cover.
        """
        is_cut = row["cover"] is None and self.written.document.get("at_time") is not None
        if row["stop"] != "reported" and self.written.has_covers and not is_cut:
            cover = checked(self.instance, row["cover"])
            _require_equal(f"a run of {row['method']}", cost, self.instance.cost_of(cover))
            self.verdict.runs_checked += 1
            return cover
        self.verdict.runs_unchecked += 1
        if row["stop"] == "reported" or self._best is None:
            return None
        if (units := self._units(cost) or 0) < objective(self.instance, self._best):
            raise Mismatch(f"a run of {row['method']} has {cost}, which beats the best cover")
        return self._best if units == objective(self.instance, self._best) and not is_cut else None

    def _units(self, figure: Amount | None) -> int | None:
        """Return a reported cost or bound in the instance's `cost_unit`, or None for None.

        Raise `Mismatch` if it is no whole multiple of that unit.
        """
        if figure is None:
            return None
        units = units_within(figure, self.instance.cost_unit)
        _require_equal("a size or bound", figure, amount(units, self.instance.cost_unit))
        return units

    def _file(self, folder: str, suffix: str) -> Source:
        """Open this instance's file in a subfolder of the report.

        Raise `Mismatch` if it is missing.
        """
        name = f"{folder}/{self.written.stems[self.claim['name']]}.{suffix}"
        if source := self.written.source(name):
            return source
        raise Mismatch(f"{name} is missing")


def _require_equal(what: str, claimed: Any, found: Any) -> None:
    """Raise `Mismatch` unless the `claimed` figure is the one `found`. `what` names the figure."""
    if claimed != found:
        raise Mismatch(f"the report gives {claimed} for {what}, and the evidence gives {found}")
