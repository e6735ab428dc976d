"""The reader of chunks: the blocks of zlib-compressed steps in which long proofs are stored."""

import base64
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence

from uscp.proof.arguments import require
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

MOST_CHUNK_BYTES = 2**23
"""The most bytes that one compressed block of a proof's steps may unpack to."""
IN_ARCHIVE = "@"
"""The prefix by which a proof names a block of steps that lies in the certificate's ZIP file.

The member's name follows it. A block without this prefix is the data itself, in base64.
"""

ReadMember = Callable[[str], bytes]
"""A function that returns the content of a named member of the certificate's ZIP file."""
Step = tuple[int, Sequence[int]]
"""A step in binary form: the number of its kind, and the numbers that are its arguments."""


def unpacked(chunk: str, read_member: ReadMember | None, meter: Meter | None = None) -> bytes:
    """Decompress a block of a proof's steps, and return its bytes, which are whole steps.

    The `chunk` is base64, or names a member of a ZIP file, which `read_member` then reads. The
    bytes count against the `meter`'s limit on unpacking, if there is a meter.
    """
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
    """Return how many bytes each number takes in a decompressed block of a proof's steps.

    The block's first byte says so. The numbers are unsigned and little-endian. A block that does
    not hold whole numbers of that width raises `ProofError`.
    """
    is_whole = len(data) > 0 and data[0] in (1, 2, 4, 8) and (len(data) - 1) % data[0] == 0
    require(is_whole, "a chunk of the proof holds no whole numbers")
    return data[0]


def steps_in(chunks: Iterable[bytes], meter: Meter | None = None) -> Iterator[Step]:
    """Yield the steps in these decompressed blocks of a proof, each as its kind and its numbers.

    A step is stored as its kind, how many numbers follow, and those numbers. Each counts against
    the `meter`'s limit on steps, if there is a meter.
    """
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
