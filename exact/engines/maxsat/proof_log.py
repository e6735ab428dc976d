"""The proof of a core-guided search. Its steps wait until there is time to check them.

CaDiCaL with its trace in the LIDRUP format, which gives hints for each lemma.

python-sat has no public switch for that. If the private one fails, the trace stays empty.
"""

import os
import tempfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from uscp.exact.engines.proof_chunks import ChunkStore, chunk_of
from uscp.proof import rules
from uscp.proof.arguments import Costs, Row
from uscp.proof.check_cores import CORE, LEMMA, CoreChecker
from uscp.proof.chunks import Step
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError
from uscp.system.streams import close_c_stream

_MOST_BYTES = 2**28  # of the lemmas that are held, in case that a core needs them


class DamagedTrace(Exception):
    """The trace is missing, is not as expected, or has grown too long to hold."""


class Trace:
    """It must be attached before the first clause. Clauses have the checker's numbers."""

    def __init__(self, solver: Any) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._numbers: dict[bytes, int] = {}
        self._unused: dict[bytes, bytes] = {}
        self._inputs = self._lemmas = self._bytes = 0
        self._descriptor, self._stream = os.dup(self._file.fileno()), None
        try:
            import pysolvers

            solver.configure({"lidrup": 1, "binary": 0})
            self._stream = pysolvers.cadical300_tracepr(solver.solver.cadical, self._descriptor)
            self._flush = lambda: pysolvers.flushpr(self._stream)
            self._flush()
        except (ImportError, AttributeError, TypeError, SystemError):
            self._flush = lambda: None

    def close(self) -> None:
        """Call this after the solver has been deleted.

        python-sat leaves its stream open, and Windows allows a process only 512.
        """
        with self._file, suppress(OSError):  # a later python-sat may have closed it
            if self._stream is None:
                os.close(self._descriptor)
            elif os.path.sameopenfile(self._descriptor, self._file.fileno()):
                close_c_stream(self._stream)

    def drained(self) -> bytes:
        """What has been written since the last call. The file is emptied, to keep it small."""
        self._flush()
        self._file.seek(0)
        text = self._file.read()
        self._file.seek(0)
        self._file.truncate()
        return text

    def read(self) -> bytes:
        """Take in the new lines, and give the solver's last conclusion."""
        conclusion = b""
        for line in self.drained().split(b"\n"):
            if (kind := line[:2]) == b"l ":
                _, name, self._unused[name] = line.split(b" ", 2)
                self._bytes += len(line)
            elif kind == b"i ":
                self._numbers[line.split()[1]], self._inputs = 2 * self._inputs, self._inputs + 1
            elif kind == b"u ":
                conclusion = line[2:]
        if self._bytes > _MOST_BYTES:
            raise DamagedTrace
        return conclusion

    def derivation(self, conclusion: bytes) -> Iterator[Step | None]:
        """The steps for a core, and for the lemmas that it is the first to need. None is a pause.

        The core is then the clause `last_lemma`.
        """
        self._unused[b"core"], unused = conclusion, self._unused
        waiting, needed = [b"core"], {}
        while waiting:
            if (name := waiting.pop()) in unused:
                words = unused.pop(name).split()
                end = words.index(b"0")
                needed[name] = words[:end], (hints := words[end + 1 : -1])
                waiting += filter(unused.__contains__, hints)
                yield None
        core = needed.pop(b"core")
        for name, (literals, hints) in [*sorted(needed.items(), key=_age), (b"core", core)]:
            coded = [2 * abs(literal) + (literal < 0) for literal in map(int, literals)]
            if name == b"core":  # it lists the assumptions, which are the clause's negations
                coded = [literal ^ 1 for literal in coded]
            yield LEMMA, [len(coded), *coded, *map(self._numbers.__getitem__, hints)]
            self._numbers[name], self._lemmas = 2 * self._lemmas + 1, self._lemmas + 1

    @property
    def last_lemma(self) -> int:
        return 2 * self._lemmas - 1


def _age(lemma: tuple[bytes, object]) -> int:
    return int(lemma[0])


_NUMBERS_A_CHUNK, _STEPS_A_SLICE = 2**18, 100
_FAULTS = DamagedTrace, ProofError, LookupError, ValueError
_END: Step = (-1, ())


class Certifier:
    """After any fault of the trace, it keeps the proof that it has, and takes no more steps."""

    def __init__(self, rows: Sequence[Row], costs: Costs, trace: Trace) -> None:
        self._rows, self._costs, self._trace = rows, costs, trace
        self._checker, self._keeper = CoreChecker(rows, costs, Meter.unlimited()), ChunkStore(True)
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
