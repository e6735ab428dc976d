"""Where the chunks of a proof go once they are checked: into memory, into a file, or nowhere."""

import base64
import threading
import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, digest_of
from uscp.proof.chunks import MOST_CHUNK_BYTES
from uscp.proof_fast.archive import Archive

MOST_KEPT_BYTES = 14 * 10**6  # which are less than 20 MB in base64


def chunk_of(steps: ArrayLike) -> bytes:
    """Whole steps as `uscp/proof/chunks.py` reads them, in the narrowest numbers that will do."""
    numbers = np.asarray(steps)
    kind = np.min_scalar_type(int(numbers.max(initial=0)))
    return bytes([kind.itemsize]) + numbers.astype(kind.newbyteorder("<")).tobytes()


def packed(chunk: bytes) -> bytes:
    """Looking only for runs is several times quicker than zlib's usual way, and nearly as good."""
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(chunk) + packer.flush()


class ChunkStore:
    """For all the streams of one proof. Any thread may add to it."""

    def __init__(self, keeps: bool, archive: Archive | None = None) -> None:
        self.keeps, self._archive, self._lock = keeps, archive, threading.Lock()
        self._bytes, self._is_archived = 0, False

    def expect(self, size: float) -> None:
        """Decide by an estimate of the proof's bytes, so that no time is spent in vain."""
        if self.keeps and size > MOST_KEPT_BYTES:
            self._overflow(size)

    def add(self, chunk: bytes) -> str:
        self.keeps &= len(chunk) <= MOST_CHUNK_BYTES
        return self.add_packed(packed(chunk)) if self.keeps else ""

    def add_packed(self, chunk: bytes) -> str:
        """What stands for the chunk in the proof. That is of no use unless this still `keeps`."""
        with self._lock:
            self._bytes += len(chunk)
            if self.keeps and not self._is_archived and self._bytes > MOST_KEPT_BYTES:
                self._overflow(None)
            if self.keeps and self._archive and self._is_archived:
                self.keeps = bool(name := self._archive.add(chunk))
                return name
            return base64.b64encode(chunk).decode() if self.keeps else ""

    def accepted(self, rows: Sequence[Row], costs: Costs, whole: rules.Proof) -> rules.Accepted:
        """Call this only once the checker has accepted all of the proof."""
        kept = whole if self.keeps else None
        return rules.Accepted(whole.bound, digest_of(rows, costs), kept, self._is_archived)

    def _overflow(self, expected: float | None) -> None:
        archive = self._archive
        self.keeps = self._is_archived = bool(archive and archive.has_room(expected))
