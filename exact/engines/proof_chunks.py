"""Encode and store the chunks of a long proof. A chunk is a run of its steps, as bytes.

Once the checker has seen a chunk, it is kept in memory, written to a ZIP file, or discarded.
"""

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

MOST_KEPT_BYTES = 14 * 10**6
"""The most compressed bytes of a proof that are kept in memory: under 20 MB in base64."""


def chunk_of(steps: ArrayLike) -> bytes:
    """Encode the numbers of complete proof steps as a chunk, which `uscp/proof/chunks.py` reads.

    The first byte gives the width of each number, which is the narrowest that holds them all.
    """
    numbers = np.asarray(steps)
    kind = np.min_scalar_type(int(numbers.max(initial=0)))
    return bytes([kind.itemsize]) + numbers.astype(kind.newbyteorder("<")).tobytes()


def packed(chunk: bytes) -> bytes:
    """Return the chunk compressed with zlib.

    It uses run-length matching alone, which is several times quicker than zlib's default, and
    nearly as good.
    """
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(chunk) + packer.flush()


class ChunkStore:
    """The store for one proof's chunks, which are runs of its steps. Any thread may add to it.

    If `keeps` is true, chunks are kept in memory up to `MOST_KEPT_BYTES`, and beyond that are
    written to `archive`, a ZIP file. If there is none, or it has no room, `keeps` turns false and
    chunks are discarded. The proof is then verified, but cannot go into a certificate.
    """

    def __init__(self, keeps: bool, archive: Archive | None = None) -> None:
        self.keeps = keeps
        """Whether all of the proof's steps are still being stored, in memory or in a ZIP file."""
        self._archive = archive
        self._lock = threading.Lock()
        self._bytes = 0
        self._is_archived = False

    def expect(self, size: float) -> None:
        """Tell the store that the proof is estimated at `size` compressed bytes.

        If that is too much for memory, it turns at once to the ZIP file for large proofs. If there
        is none with room, it stops storing the proof, so that no time is spent on steps that would
        be discarded later.
        """
        if self.keeps and size > MOST_KEPT_BYTES:
            self._overflow(size)

    def add(self, chunk: bytes) -> str:
        """Compress and store a run of proof steps, and return the proof's text for it.

        If it is longer than the checker accepts, the proof is stored no further, and so cannot go
        into a certificate.
        """
        self.keeps &= len(chunk) <= MOST_CHUNK_BYTES
        return self.add_packed(packed(chunk)) if self.keeps else ""

    def add_packed(self, chunk: bytes) -> str:
        """Store a compressed run of proof steps, and return the proof's text for it.

        That is its base64, or its name in the ZIP file to which a large proof is written. It is of
        no use unless `keeps` is still true, which says that no steps have been discarded.
        """
        with self._lock:
            self._bytes += len(chunk)
            if self.keeps and not self._is_archived and self._bytes > MOST_KEPT_BYTES:
                self._overflow(None)
            if self.keeps and self._archive and self._is_archived:
                self.keeps = bool(name := self._archive.add(chunk))
                return name
            return base64.b64encode(chunk).decode() if self.keeps else ""

    def accepted(self, rows: Sequence[Row], costs: Costs, whole: rules.Proof) -> rules.Accepted:
        """Return the proof `whole`, marked as verified for the instance with these rows and costs.

        The result holds `whole` only if none of its steps had to be discarded for lack of space,
        and otherwise just its bound. Call this only once the checker has accepted all of the proof.
        """
        kept = whole if self.keeps else None
        return rules.Accepted(whole.bound, digest_of(rows, costs), kept, self._is_archived)

    def _overflow(self, expected: float | None) -> None:
        """Write the rest of a proof that is too large for memory to the run's ZIP file for proofs.

        If there is none, or it has no room, further steps are discarded once checked, and the proof
        cannot go into a certificate. `expected` is the proof's estimated size in bytes, or None if
        unknown.
        """
        archive = self._archive
        self.keeps = self._is_archived = bool(archive and archive.has_room(expected))
