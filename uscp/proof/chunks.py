"""Long runs of steps are kept as chunks of compressed bytes. This file reads them."""

import base64
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence

from uscp.proof.arguments import require
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

MOST_CHUNK_BYTES = 2**23
IN_ARCHIVE = "@"
"""A chunk that starts so names a member of the certificate's ZIP file. Any other is base64."""

ReadMember = Callable[[str], bytes]
Step = tuple[int, Sequence[int]]
"""A kind, and its numbers."""


def unpacked(chunk: str, read_member: ReadMember | None, meter: Meter | None = None) -> bytes:
    """Return a chunk's bytes, which are whole steps. They count against the `meter`."""
    if chunk.startswith(IN_ARCHIVE):
        if read_member is None:
            raise ProofError("a chunk of the proof lies in an archive, and this file is none")
        packed = read_member(chunk[1:])
    else:
        packed = base64.b64decode(chunk, validate=True)
    try:
        data = (stream := zlib.decompressobj()).decompress(packed, MOST_CHUNK_BYTES)
    except zlib.error as error:
        raise ProofError(f"a chunk of the proof is damaged ({error})") from None
    require(stream.eof, "a chunk of the proof is cut short, or too long")
    if meter:
        meter.unpack(len(packed) + len(data))
    return data


def width_of(data: bytes) -> int:
    """The first byte says how many bytes each number takes. They are unsigned and little-endian."""
    is_whole = len(data) > 0 and data[0] in (1, 2, 4, 8) and (len(data) - 1) % data[0] == 0
    require(is_whole, "a chunk of the proof holds no whole numbers")
    return data[0]


def steps_in(chunks: Iterable[bytes], meter: Meter | None = None) -> Iterator[Step]:
    """A step is its kind, how many numbers follow, and those numbers."""
    for data in chunks:
        width, at = width_of(data), 0
        code = {1: "B", 2: "H", 4: "I", 8: "Q"}[width]
        numbers = struct.unpack_from(f"<{(len(data) - 1) // width}{code}", data, 1)
        while at < len(numbers):
            kind, length = numbers[at : at + 2]
            at += 2 + length
            require(at <= len(numbers), "a step is cut short")
            if meter:
                meter.take_steps(1)
            yield kind, numbers[at - length : at]
