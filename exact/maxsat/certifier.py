"""The proof of a core-guided search. Each step is checked as it is made."""

from collections.abc import Sequence

from uscp.exact.keeping import Keeper, chunk_of
from uscp.exact.maxsat.trace import DamagedTrace, Trace
from uscp.proof import rules
from uscp.proof.arguments import Costs, Row
from uscp.proof.check_cores import CORE, CoreChecker
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

_NUMBERS_A_CHUNK = 2**18


class Certifier:
    """After any fault of the trace, it keeps the proof that it has, and takes no more steps."""

    def __init__(self, rows: Sequence[Row], costs: Costs, trace: Trace) -> None:
        self._rows, self._costs, self._trace = rows, costs, trace
        self._checker, self._keeper = CoreChecker(rows, costs, Meter.unlimited()), Keeper(True)
        self._pending: list[int] = []
        self._chunks: list[str] = []
        self._is_broken = False

    @property
    def bound(self) -> int:
        return int(self._checker.bound)

    def note(self, kind: int, numbers: Sequence[int] = ()) -> None:
        if not self._is_broken:
            self._checker.apply((kind, numbers))
            self._pending += [kind, len(numbers), *numbers]
            if len(self._pending) > _NUMBERS_A_CHUNK:
                self._keep_pending()

    def follow(self, core: list[int] | None) -> None:
        """After each call of the solver, with its core. An empty core is a refutation."""
        if self._is_broken:
            self._trace.drained()
            return
        try:
            self._trace.read()
            for step in self._trace.derivation() if core is not None else ():
                self.note(*step)
            if core:
                if self._checker.clause(self._trace.last_lemma) != set(core):
                    raise DamagedTrace
                self.note(CORE, [self._trace.last_lemma])
        except (DamagedTrace, ProofError, LookupError, ValueError):
            self._is_broken = True

    def proof(self) -> rules.Proof:
        self._keep_pending()
        whole = rules.Cores(self.bound, list(self._chunks))
        return self._keeper.accepted(self._rows, self._costs, whole)

    def _keep_pending(self) -> None:
        if self._pending:
            self._chunks.append(self._keeper.add(chunk_of(self._pending)))
            self._pending = []
