"""The proof of a core-guided search. Its steps wait until there is time to check them."""

from collections import deque
from collections.abc import Iterator, Sequence

from uscp.exact.keeping import Keeper, chunk_of
from uscp.exact.maxsat.trace import DamagedTrace, Trace
from uscp.proof import rules
from uscp.proof.arguments import Costs, Row
from uscp.proof.check_cores import CORE, CoreChecker
from uscp.proof.chunks import Step
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

_NUMBERS_A_CHUNK, _STEPS_A_SLICE = 2**18, 100
_FAULTS = DamagedTrace, ProofError, LookupError, ValueError
_END: Step = (-1, ())


class Certifier:
    """After any fault of the trace, it keeps the proof that it has, and takes no more steps."""

    def __init__(self, rows: Sequence[Row], costs: Costs, trace: Trace) -> None:
        self._rows, self._costs, self._trace = rows, costs, trace
        self._checker, self._keeper = CoreChecker(rows, costs, Meter.unlimited()), Keeper(True)
        self._pending: list[int] = []
        self._chunks: list[str] = []
        self._waiting: deque[Iterator[Step | None]] = deque()
        self._is_broken = False

    @property
    def bound(self) -> int:
        """That of the steps which have been checked."""
        return int(self._checker.bound)

    def note(self, kind: int, numbers: Sequence[int] = ()) -> None:
        if not self._is_broken:
            self._waiting.append(iter([(kind, numbers)]))

    def follow(self, core: list[int] | None) -> None:
        """After each call of the solver, with its core. An empty core is a refutation."""
        if self._is_broken:
            self._trace.drained()
            return
        try:
            conclusion = self._trace.read()
        except _FAULTS:
            self._is_broken = True
        else:
            if core is not None:
                self._waiting.append(self._steps_to(core, conclusion))

    def advance(self) -> bool:
        """Check for some milliseconds. False if no step is waiting."""
        try:
            for _ in range(_STEPS_A_SLICE):
                if not self._waiting:
                    return False
                if (step := next(self._waiting[0], _END)) is _END:
                    self._waiting.popleft()
                elif step:
                    self._checker.apply(step)
                    self._pending += [step[0], len(step[1]), *step[1]]
        except _FAULTS:
            self._is_broken = True
            self._waiting.clear()
        if len(self._pending) > _NUMBERS_A_CHUNK:
            self._keep_pending()
        return True

    def _steps_to(self, core: list[int], conclusion: bytes) -> Iterator[Step | None]:
        yield from self._trace.derivation(conclusion)
        if self._checker.clause(self._trace.last_lemma) != set(core):
            raise DamagedTrace
        if core:
            yield CORE, [self._trace.last_lemma]

    def proof(self) -> rules.Proof:
        self._keep_pending()
        whole = rules.Cores(self.bound, list(self._chunks))
        return self._keeper.accepted(self._rows, self._costs, whole)

    def _keep_pending(self) -> None:
        if self._pending:
            self._chunks.append(self._keeper.add(chunk_of(self._pending)))
            self._pending = []
