"""A file as a stream of numbers that remember their lines, for the formats that hold no names."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.formats.limits import refuse_declared
from uscp.formats.reading import Evidence, FormatError
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.csr import owners
from uscp.model.errors import shortened

Ints = NDArray[np.int64]
_BLANKS = bytes.maketrans(b',;"\t\v\f', b"      ")
_TOKEN = re.compile(rb"\S+")
_NUMBER = re.compile(rb"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LINE_END = -1
NOT_WHOLE = -2
"""The stand-in in `Numbers.values` for a number with a fraction, which can only be a cost."""


@dataclass
class Numbers:
    """All the numbers of a file in one array, with their lines, and the checks that readers share.

    An index or a "place" is a position in `values`. The methods raise a `FormatError` that names
    the line.
    """

    source: Source
    values: Ints
    """The file's numbers in order, with `NOT_WHOLE` for each that has a fraction."""
    ends: Ints
    """For each line, blank ones too, how many numbers the file has up to that line's end."""
    first_line: int
    """The number, in the file, of the line at which parsing started."""
    junk: tuple[int, str] | None
    """The line and text of the first word that is no number, if any.

    `values` stops before that line.
    """
    title: bool = False
    """Whether something that was skipped, such as a title, stands before the first number."""
    marked: bool = True
    """Whether a keyword such as `p hs` has shown the file's format.

    If so, an error about too few numbers suggests that the file was cut off.
    """
    text: bytes = b""
    """The text of the numbers, kept for exact costs. It is empty if they are all plain digits."""

    @cached_property
    def line_start(self) -> Ints:
        """Where each line that is not blank starts in `values`, and where the last one ends."""
        ends = np.concatenate(([0], self.ends))
        return ends[np.concatenate(([True], ends[1:] > ends[:-1]))]

    @cached_property
    def widths(self) -> Ints:
        """How many numbers stand on each line that is not blank."""
        return np.diff(self.line_start)

    def error(self, index: int, problem: str) -> FormatError:
        """Return an error that reports `problem` at the line of the number `values[index]`."""
        return self._refusal(self._where(index), problem, index)

    def costs(self, places: Ints) -> StatedCosts:
        """Return the numbers at the indices `places` of `values`, one for each set, as its cost."""

        def values() -> Any:
            words = self.text.decode().split()
            return [words[place] for place in places.tolist()] if words else self.values[places]

        return StatedCosts(values, lambda place: self._where(places[place]))

    def _where(self, index: int) -> str:
        """Return the file's name and the line of the number `values[index]`."""
        return self.source.where(self.first_line + int(np.searchsorted(self.ends, index, "right")))

    def ran_out(self, missing: str, *, convincing: bool = False) -> FormatError:
        """Return the error for a file whose numbers end before the part that `missing` describes.

        `convincing` says that so much of the file fitted the format being tried that it is taken to
        be in that format, and cut off.
        """
        where, problem = self.source.where(), f"the file ends before {missing}."
        if self.junk:
            where = self.source.where(self.junk[0])
            problem = f"expected a number, found {self.junk[1]!r}"
        elif convincing or self.marked:
            problem += " Is it cut off?"
        else:
            problem = f"if its first numbers are a header, {problem}"
        error = self._refusal(where, problem, len(self.values))
        if convincing:
            error.evidence, error.is_cut_off = Evidence.START, not self.junk
        return error

    def header(self, first: str, second: str, least_second: int = 1) -> tuple[int, int]:
        """Check and return the two counts with which the file starts.

        `first` and `second` say in errors what they count, as in "sets". The first must be at least
        1, and the second at least `least_second`.
        """
        if len(self.values) < 2:
            raise self.ran_out(
                f"its header, the numbers of {first} and {second}", convincing=not self.junk
            )
        for index, what, least in ((0, first, 1), (1, second, least_second)):
            if self.values[index] < least:
                raise self.error(index, f"expected the number of {what}, found {self.shown(index)}")
            if problem := refuse_declared(int(self.values[index]), what, len(self.source.data)):
                raise self.error(index, problem)
        return int(self.values[0]), int(self.values[1])

    def indices(self, places: NDArray[Any], low: int, high: int, what: str) -> NDArray[np.int32]:
        """Return the numbers at `places` (a mask or positions) less `low`, to count from 0.

        Each must be from `low` to `high`. `what` names one in the error, as in "a set".
        """
        found = self.values[places]
        if len(found) and (found.min() < low or found.max() > high):
            wrong = int(np.argmax((found < low) | (found > high)))
            index = int((np.flatnonzero(places) if places.dtype == bool else places)[wrong])
            raise self.error(
                index, f"expected {what} from {low} to {high}, found {self.shown(index)}"
            )
        return np.subtract(found, low, dtype=np.int32, casting="unsafe")

    def counted_rows(
        self,
        at: int,
        n_rows: int,
        skip: int,
        most: int,
        row: str,
        item: str,
        low: int = 1,
        *,
        is_all: bool = True,
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], Ints]:
        """Parse the numbers from index `at` as `n_rows` lists that state their length.

        Unless `is_all` is false, the file must end with them.

        A list is `skip` other numbers, a count, and that many items from `low` to `most`. `row` and
        `item` name a list and an item in errors. Return three arrays: for each item the index of
        its list, each item less `low`, and for each list the index in `values` of its count.
        """
        values, total = self.values.data, len(self.values)
        heads: list[int] = []
        first = at
        while len(heads) < n_rows and at + skip < total and values[at + skip] >= 0:
            heads.append(at + skip)
            at += skip + 1 + values[at + skip]
        counts = np.array(heads, np.int64)
        is_item = np.zeros(total, bool)
        is_item[first:at] = True
        for back in range(skip + 1):
            is_item[counts - back] = False
        items = self.indices(is_item, low, most, item)
        if len(heads) < n_rows and at + skip < total:
            raise self.error(at + skip, f"expected a count, found {self.shown(at + skip)}")
        if at > total or len(heads) < n_rows:
            unfinished = len(heads) if at > total else len(heads) + 1
            raise self.ran_out(
                f"the end of {row} {unfinished:,} of {n_rows:,}", convincing=unfinished > 2
            )
        if is_all:
            self.expect_end(at, f"last {row}")
        rows = np.repeat(np.arange(n_rows, dtype=np.int32), self.values[counts])
        return rows, items, counts

    def line_rows(self, skip: int) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
        """Parse each line below the header as a list of items, after its first `skip` numbers.

        Return for each item the index of its list, from 0, and a mask of the items in `values`.
        """
        is_item = np.ones(len(self.values), bool)
        is_item[: self.line_start[1]] = False
        for ahead in range(skip):
            is_item[self.line_start[1:-1] + ahead] = False
        return owners(self.line_start[1:] - skip * np.arange(len(self.widths))), is_item

    def expect_lines(
        self, count: int, what: str, width: int | None = None, header_width: int = 2
    ) -> None:
        """Check that a header of `header_width` numbers is followed by exactly `count` lines.

        Each must hold `width` numbers, if that is given. `what` names a line in errors, as in
        "edge".
        """
        if self.widths[0] != header_width:
            raise self.error(0, f"expected {header_width} numbers on the header's line")
        widths = self.widths[1 : count + 1]
        odd = np.flatnonzero(widths != (width or widths))
        cut = len(odd) and odd[0] + 2 == len(self.widths) and widths[odd[0]] < (width or 0)
        if len(odd) and not cut:
            problem = f"expected {width} numbers on the line, found {widths[odd[0]]}"
            raise self.error(self.line_start[odd[0] + 1], problem)
        if cut or len(widths) < count:
            unfinished = len(widths) if cut else len(widths) + 1
            missing = f"the end of {what} {unfinished:,} of {count:,}"
            raise self.ran_out(missing, convincing=len(widths) > (2 if width else 9))
        self.expect_end(self.line_start[count + 1], f"last {what}")

    def expect_end(self, at: int, promised: str) -> None:
        """Check that the file ends at index `at`. `promised` names what should have come last."""
        if at < len(self.values):
            raise self.error(
                at, f"found more numbers after the {promised} that the header promises"
            )
        if self.junk:
            raise self.ran_out("its end", convincing=True)

    def notes(
        self, rows: NDArray[np.int32], items: NDArray[np.int32], costs: Ints | None = None
    ) -> list[str]:
        """Return any warnings that the file's `costs` are dropped, or its last line has no end.

        `items` has the items of all the file's lists in order, and `rows` the list of each. If the
        last line has no end and only the very last item is out of order, the file is refused as cut
        off.
        """
        notes = [COSTS_DROPPED] if costs is not None and (costs != 1).any() else []
        if self.open_end():
            falls = np.flatnonzero((rows[1:] == rows[:-1]) & (items[1:] <= items[:-1]))
            if len(items) > 20 and falls.tolist() == [len(items) - 2]:
                error = self.error(
                    len(self.values) - 1,
                    "only the last number is out of order, and no line end follows it. "
                    "Is the file cut off? If not, end its last line.",
                )
                error.is_cut_off = True
                raise error
        return notes + self.open_end()

    def open_end(self) -> list[str]:
        """Return a warning if the file's last line has no line end, and otherwise an empty list.

        The file may have been cut off within its last number, which no count in its header would
        reveal.
        """
        ended = len(self.ends) > 1 and self.ends[-1] == self.ends[-2]
        return (
            [] if ended else ["its last line has no line end; check that it was not cut off there"]
        )

    def shown(self, index: int) -> str:
        """Return the number `values[index]` as an error message shows it."""
        return "a fraction" if self.values[index] == NOT_WHOLE else str(self.values[index])

    def _refusal(self, where: str, problem: str, index: int) -> FormatError:
        """Return the error for a `problem` with the number `values[index]`, located at `where`.

        If the first line looks like a header of two counts, and not like one of many pairs, the
        error records that the file started in this format and how far it fitted. Format detection
        ranks errors by that.
        """
        error, widths = FormatError(where, problem), self.widths
        if len(widths) and widths[0] == 2 and (len(widths) == 1 or (widths != 2).any()):
            error.evidence, error.reached = Evidence.START, index / (len(self.values) + 1)
        return error


def numeric_view(source: Source) -> Numbers:
    """Parse a file's numbers, from the first line that holds only numbers. Skip `#` comments."""
    found = source.find_header(rb'"?\d[\d \t.,;"]*(?:#[^\n]*)?(?:\n|\Z)')
    start = source.data.rfind(b"\n", 0, found.start()) + 1 if found else 0
    body = source.data[start:]
    numbers = parse_numbers(source, re.sub(rb"#[^\n]*", b"", body) if b"#" in body else body, start)
    numbers.marked = False
    numbers.title = bool(source.data[:start].strip(b" \t\n,;")) or body[:1] in (b",", b";")
    return numbers


def parse_numbers(source: Source, body: bytes, offset: int) -> Numbers:
    """Parse the numbers in `body`, up to the first line with a word that is no number.

    `body` is the source from byte `offset` on. It may have had comments removed, but no line ends.
    """
    first_line = source.line_at(offset)
    body = blank_separated(body)
    junk = None
    all_digits = not body.translate(None, b"0123456789 \n")
    if not all_digits:
        word = next((w for w in _TOKEN.finditer(body) if not _NUMBER.fullmatch(w[0])), None)
        if word:
            line = first_line + body.count(b"\n", 0, word.start())
            junk = line, shortened(word[0].decode(errors="replace"), 30)
            body = body[: body.rfind(b"\n", 0, word.start()) + 1]
    text = b"" if all_digits else body
    body = body.replace(b"\n", b" -1 ") + b" -1"
    marked = np.fromstring(body, np.int64 if all_digits else np.float64, sep=" ")
    del body
    if not all_digits:
        marked = np.minimum(marked, 2**62)
        marked = np.where(marked == np.floor(marked), marked, NOT_WHOLE).astype(np.int64)
    is_end = marked == _LINE_END
    ends = np.flatnonzero(is_end)
    ends = ends - np.arange(len(ends))
    return Numbers(source, marked[~is_end], ends, first_line, junk, text=text)


def blank_separated(body: bytes) -> bytes:
    """Return a text of numbers with spaces for its separators and points for decimal commas."""
    if b"," in body and re.search(rb"\d[ \t;]+\d", body) and not re.search(rb"\d,\d+,\d", body):
        body = re.sub(rb"(?<=\d),(?=\d)", b".", body)  # other marks separate, so these are decimal
    return body.translate(_BLANKS)
