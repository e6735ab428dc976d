"""CaDiCaL with its trace in the LIDRUP format, which gives hints for each lemma.

python-sat has no public switch for that. If the private one fails, the trace stays empty.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from uscp.proof.check_cores import LEMMA
from uscp.proof.chunks import Step
from uscp.system.c_streams import close_c_stream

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
