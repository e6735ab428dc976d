"""Limits on the size of the files that are read. Each is well above any published instance."""

MOST_BYTES = 4 * 2**30
"""The most bytes that a file may hold after decompression.

An entry of the matrix takes two bytes or more, so positions fit in int32.
"""
MOST_SETS = 200_000_000
"""The most sets, and also the most elements, that a header may declare."""
MOST_UNLISTED = 10_000_000
"""By how much a header's count of sets or of elements may exceed the file's size in bytes."""


def most_evidence_bytes(size: int) -> int:
    """Return the most bytes that a compressed certificate, cover or report file may unpack to.

    `size` is the file's own bytes, plus the sets, elements and nonzeros of the instance that it is
    about.
    """
    return min(MOST_BYTES, 2**25 + 100 * size)


def refuse_values(content: bytes, size: int) -> str | None:
    """Return why an unpacked file has too many values to be parsed, or None if it has not.

    Values are counted by their commas, colons, brackets and line ends, and each takes memory. The
    limit grows with `size`: the file's bytes before unpacking, plus the sets, elements and nonzeros
    of the instance that it is about.
    """
    values, most = sum(map(content.count, b",:[{\n\r")), 2**20 + 8 * size
    if values > most:
        return f"unpacks to about {values:,} values, and its size allows {most:,}"
    return None


def refuse_declared(count: int, what: str, file_size: int) -> str | None:
    """Return why a count in a header is too large to allocate for, or None if it is not.

    `what` names the things counted, such as "sets". `file_size` is in bytes.
    """
    if count > MOST_SETS:
        return f"the header promises {count:,} {what}, and the limit is {MOST_SETS:,}"
    if count > file_size + MOST_UNLISTED:
        return f"the header promises {count:,} {what}, far more than {file_size:,} bytes can hold"
    return None
