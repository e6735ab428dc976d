"""The fast path for long edge lists whose lines are all alike.

They are read a piece at a time, so that memory stays small.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uscp.model.instance import Indices
from uscp.model.labels import Labels

_PIECE_BYTES = 2**18  # its words stay in the processor's cache
_MARKS = bytes.maketrans(b",;\t", b"   ")
_NUMBER, _NAME = rb"(?:0|[1-9]\d{0,8}+)", rb'[^\s,;"|]{1,64}+'
_WEIGHT = rb"[-+]?[\d.]++(?:[eE][-+]?\d++)?"


def _lines_of(*cells: bytes) -> re.Pattern[bytes]:
    """Return a pattern for any number of lines, each blank or made of cells with these patterns."""
    return re.compile(rb"(?:(?:%s)? *+(?:\n|\Z))*+" % rb"[ ,;\t] *+".join(cells))


_NUMBERED = _lines_of(_NUMBER, _NUMBER)
_NAMED = {2: _lines_of(_NAME, _NAME), 3: _lines_of(_NAME, _NAME, _WEIGHT)}


def numbered_ends(body: bytes) -> Indices | None:
    """Return the vertex numbers of all edges in one flat array, two for each edge.

    Return None unless each line has just two whole numbers.
    """
    ends = []
    for piece in _pieces(body):
        if not _NUMBERED.fullmatch(piece):
            return None
        if not piece.isspace():
            ends.append(np.fromstring(piece.translate(_MARKS), np.int32, sep=" "))
    return np.concatenate(ends) if ends else None


def named_ends(body: bytes, width: int) -> tuple[Indices, Labels] | None:
    """Return the ends of all edges in one flat array of vertex indices, and the vertices' names.

    Return None unless each line has two plain names and, if `width` is 3, a weight.
    """
    pieces = []
    for piece in _pieces(body):
        if width not in _NAMED or not _NAMED[width].fullmatch(piece):
            return None
        words = piece.translate(_MARKS).split()
        if width == 3:
            del words[2::3]
        pieces.append(np.array(words, bytes))
    return _positions(np.concatenate(pieces))


def _positions(names: NDArray[np.bytes_]) -> tuple[Indices, Labels]:
    """Return each name's index among the distinct names, and those in order of first appearance.

    Names are compared as numbers, eight bytes at a time, which is far quicker than a dict.
    """
    from pandas import factorize

    count = -(-names.itemsize // 8)
    first, *others = names.astype(f"S{8 * count}", copy=False).view(np.int64).reshape(-1, count).T
    places = factorize(first)[0]
    for column in others:
        places = factorize(places << 32 | factorize(column)[0])[0]
    is_new = np.diff(np.maximum.accumulate(places), prepend=-1) > 0
    return places.astype(np.int32), tuple(map(bytes.decode, names[is_new].tolist()))


def _pieces(body: bytes) -> Iterator[bytes]:
    """Yield the text in pieces of about `_PIECE_BYTES`, each of whole lines."""
    start = 0
    while start < len(body):
        end = body.find(b"\n", start + _PIECE_BYTES) + 1 or len(body)
        yield body[start:end]
        start = end
