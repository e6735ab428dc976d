"""The largest inputs that are read. Each is well above any published instance."""

MOST_BYTES = 4 * 2**30
"""Of a file, after decompression. An entry takes two bytes or more, so positions fit in int32."""
MOST_SETS = 200_000_000
"""Also the most elements."""
MOST_UNLISTED = 10_000_000
"""How many more sets or elements a header may declare than its file has bytes."""


def most_evidence_bytes(size: int) -> int:
    """Return what a certificate, a cover or a report's file may unpack to.

    The `size` is the file's own bytes, plus the size of whatever the file speaks of.
    """
    return min(MOST_BYTES, 2**25 + 100 * size)


def refuse_values(content: bytes, size: int) -> str | None:
    """Say why such a file has too many values to be parsed, if it has. Each takes memory."""
    values, most = sum(map(content.count, b",:[{\n\r")), 2**20 + 8 * size
    if values > most:
        return f"unpacks to about {values:,} values, and its size allows {most:,}"
    return None


def refuse_declared(count: int, what: str, file_size: int) -> str | None:
    """Why a header's count must be refused before anything is allocated for it, if it must."""
    if count > MOST_SETS:
        return f"the header promises {count:,} {what}, and the limit is {MOST_SETS:,}"
    if count > file_size + MOST_UNLISTED:
        return f"the header promises {count:,} {what}, far more than {file_size:,} bytes can hold"
    return None
