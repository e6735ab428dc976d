"""Where the streams of a proof go once they are checked: into memory, into a file, or nowhere."""

import base64

from uscp.exact.lp_search.case import Result
from uscp.exact.lp_search.division import Division
from uscp.exact.lp_search.lanes import LANES
from uscp.exact.lp_search.problem import Problem
from uscp.model.instance import costs_in, rows_of
from uscp.proof import rules
from uscp.proof.check_cases import Decisions, digest_of
from uscp.streaming.archive import Archive

MOST_KEPT_BYTES = 15 * 10**6  # which are 20 MB in base64
_BYTES_A_WEIGHT = 1.3  # compressed; the covered elements have none


class Keeper:
    def __init__(self, problem: Problem, keeps: bool, archive: Archive | None) -> None:
        self._problem, self.keeps, self._archive = problem, keeps, archive
        self._streams: dict[Decisions, list[str]] = {}
        self._bytes, self._is_archived = 0, False

    def expect(self, rounds: float) -> None:
        """Decide by the estimate of the search's length, so that no time is spent in vain."""
        expected = rounds * _BYTES_A_WEIGHT * LANES * self._problem.instance.n_elements
        if self.keeps and expected > MOST_KEPT_BYTES:
            self._overflow(expected)

    def add(self, result: Result) -> None:
        self._bytes += sum(map(len, result.chunks))
        if self.keeps and not self._is_archived and self._bytes > MOST_KEPT_BYTES:
            self._overflow(self._bytes)
        if self.keeps:
            store = self._archive.add if self._archive and self._is_archived else _as_text
            chunks = [store(chunk) for chunk in result.chunks]
            self._streams[result.decisions] = [chunk for chunk in chunks if chunk]
            self.keeps = all(chunks)

    def proof(self, division: Division) -> rules.Proof:
        problem, whole = self._problem, None
        if self.keeps:
            streams = [self._streams[case] for case in division.in_order()]
            whole = rules.Cases(problem.k + 1, division.splits(), problem.scale, streams)
        if whole and not self._is_archived:
            return whole
        digest = digest_of(rows_of(problem.instance), costs_in(problem.instance))
        return rules.Accepted(problem.k + 1, digest, whole)

    def _overflow(self, expected: float) -> None:
        self.keeps = self._is_archived = bool(self._archive and self._archive.has_room(expected))
        if not self.keeps:
            self._streams.clear()


def _as_text(chunk: bytes) -> str:
    return base64.b64encode(chunk).decode()
