"""Build and verify the proof of a core-guided search, from the SAT solver's trace.

`Trace` reads CaDiCaL's trace in the LIDRUP format, which gives each learnt clause (a lemma) with
hints: the clauses from which it follows by unit propagation. `Certifier` queues the proof's steps
until there is time to check them.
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
    """The SAT solver's proof trace is missing, is not as expected, or is too long to hold."""


class Trace:
    """The reader of a CaDiCaL solver's LIDRUP trace, which turns its lemmas into proof steps.

    It must be attached to the python-sat `solver` before the first clause is added. python-sat has
    no public switch for the trace, and if the private one fails, the trace stays empty.

    Clauses are renumbered as the checker counts them: 2i for input clause i, and 2i + 1 for lemma
    i.
    """

    def __init__(self, solver: Any) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._numbers: dict[bytes, int] = {}
        """The proof checker's number for each clause, by its name in the SAT solver's trace."""
        self._unused: dict[bytes, bytes] = {}
        """The text of each learnt clause that no proof step has needed yet, by its name."""
        self._inputs = self._lemmas = self._bytes = 0
        self._descriptor = os.dup(self._file.fileno())
        self._stream = None
        try:
            import pysolvers

            solver.configure({"lidrup": 1, "binary": 0})
            self._stream = pysolvers.cadical300_tracepr(solver.solver.cadical, self._descriptor)
            self._flush = lambda: pysolvers.flushpr(self._stream)
            self._flush()
        except (ImportError, AttributeError, TypeError, SystemError):
            self._flush = lambda: None

    def close(self) -> None:
        """Close the trace's file and its C stream. Call this after the solver has been deleted.

        python-sat leaves its stream open, and Windows allows a process only 512.
        """
        with self._file, suppress(OSError):  # a later python-sat may have closed it
            if self._stream is None:
                os.close(self._descriptor)
            elif os.path.sameopenfile(self._descriptor, self._file.fileno()):
                close_c_stream(self._stream)

    def drained(self) -> bytes:
        """Return what the solver has written since the last call, and empty the file."""
        self._flush()
        self._file.seek(0)
        text = self._file.read()
        self._file.seek(0)
        self._file.truncate()
        return text

    def read(self) -> bytes:
        """Read the SAT solver's new trace lines, and return their last unsatisfiable core.

        The result is that core's text, or empty if they have none. Raise `DamagedTrace` once the
        learnt clauses are too large to hold.
        """
        conclusion = b""
        for line in self.drained().split(b"\n"):
            if (kind := line[:2]) == b"l ":
                _, name, self._unused[name] = line.split(b" ", 2)
                self._bytes += len(line)
            elif kind == b"i ":
                self._numbers[line.split()[1]] = 2 * self._inputs
                self._inputs += 1
            elif kind == b"u ":
                conclusion = line[2:]
        if self._bytes > _MOST_BYTES:
            raise DamagedTrace
        return conclusion

    def derivation(self, conclusion: bytes) -> Iterator[Step | None]:
        """Yield the proof steps that derive an unsatisfiable core from the SAT solver's trace.

        `conclusion` is the core's text, as `read` returned it. The learnt clauses that it needs and
        that no earlier core needed come first. The core comes last, and is then the clause
        `last_lemma`. A yielded None is no step, but lets the caller pause.
        """
        unused = self._unused
        unused[b"core"] = conclusion
        waiting, needed = [b"core"], {}
        while waiting:
            if (name := waiting.pop()) in unused:
                words = unused.pop(name).split()
                end = words.index(b"0")
                hints = words[end + 1 : -1]
                needed[name] = words[:end], hints
                waiting += filter(unused.__contains__, hints)
                yield None
        core = needed.pop(b"core")
        for name, (literals, hints) in [
            *sorted(needed.items(), key=_trace_number),
            (b"core", core),
        ]:
            # The checker's code for a literal is twice its variable, plus 1 if it is negated.
            coded = [2 * abs(literal) + (literal < 0) for literal in map(int, literals)]
            if name == b"core":  # it lists the assumptions, which are the clause's negations
                coded = [literal ^ 1 for literal in coded]
            yield LEMMA, [len(coded), *coded, *map(self._numbers.__getitem__, hints)]
            self._numbers[name] = 2 * self._lemmas + 1
            self._lemmas += 1

    @property
    def last_lemma(self) -> int:
        """The checker's number for the clause that was derived last."""
        return 2 * self._lemmas - 1


def _trace_number(lemma: tuple[bytes, object]) -> int:
    """Return the number that names a lemma in the trace. Later lemmas have higher numbers."""
    return int(lemma[0])


_NUMBERS_A_CHUNK, _STEPS_A_SLICE = 2**18, 100
_FAULTS = DamagedTrace, ProofError, LookupError, ValueError
_END: Step = (-1, ())


class Certifier:
    """Queues the proof steps of a MaxSAT search, checks them on demand, and builds their proof.

    After any fault in the SAT solver's trace, it keeps the proof that it has, and takes no more
    steps.
    """

    def __init__(self, rows: Sequence[Row], costs: Costs, trace: Trace) -> None:
        self._rows, self._costs, self._trace = rows, costs, trace
        self._checker = CoreChecker(rows, costs, Meter.unlimited())
        self._store = ChunkStore(keeps=True)
        self._pending: list[int] = []
        """The proof steps, as a flat list of integers, that are checked but not yet compressed."""
        self._chunks: list[str] = []
        self._waiting: deque[Iterator[Step | None]] = deque()
        """The steps that are still to be checked, as a queue of lazy sequences."""
        self._is_broken = False

    @property
    def bound(self) -> int:
        """The lower bound that the steps checked so far prove."""
        return int(self._checker.bound)

    def note(self, kind: int, numbers: Sequence[int] = ()) -> None:
        """Queue a proof step, by its kind and arguments, that needs no SAT solver's trace."""
        if not self._is_broken:
            self._waiting.append(iter([(kind, numbers)]))

    def follow(self, core: list[int] | None) -> None:
        """Read the trace after a call of the SAT solver, and queue the derivation of its `core`.

        `core` is None if the call found none. An empty core says that the clauses are
        unsatisfiable.
        """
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
        """Check queued steps for some milliseconds. Return False once the queue is found empty."""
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
        """Yield the proof steps that derive an unsatisfiable core, and then add it to the bound.

        `conclusion` is its text in the SAT solver's trace. Raise `DamagedTrace` if that is not
        `core`.
        """
        yield from self._trace.derivation(conclusion)
        if self._checker.clause(self._trace.last_lemma) != set(core):
            raise DamagedTrace
        if core:
            yield CORE, [self._trace.last_lemma]

    def proof(self) -> rules.Proof:
        """Return the verified proof of `bound`, made of the steps that have been checked so far."""
        self._keep_pending()
        whole = rules.Cores(self.bound, list(self._chunks))
        return self._store.accepted(self._rows, self._costs, whole)

    def _keep_pending(self) -> None:
        """Compress and store, as one chunk, the proof steps checked since the last chunk."""
        if self._pending:
            self._chunks.append(self._store.add(chunk_of(self._pending)))
            self._pending = []
