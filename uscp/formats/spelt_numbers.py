"""Numbers as spreadsheets show them: with a currency, a thousands separator or a decimal comma.

`1,200` has two readings, so the other numbers of the same table must show which mark is decimal.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from uscp.model.errors import InputError
from uscp.model.settings import DECIMAL_MARKS

_SIGNS = "".join(c for c in map(chr, range(0x20C1)) if unicodedata.category(c) == "Sc")
_CURRENCY = (
    rf"(?:[A-Z]{{0,2}}[{re.escape(_SIGNS)}]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN"
    r"|CZK|HUF|BRL|MXN|ZAR|RUB|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|[￥円元])"
)
_AMOUNT = re.compile(
    rf"({_CURRENCY})?\s*([-+]?[\d.,][\d.,'’\s]*?(?:[eE][-+]?\d+)?)\s*({_CURRENCY})?"
)
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other}'’\s])(?:\d{{2,3}}\1)*\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
"""For each decimal mark, the pattern of a number with it and any thousands separators."""
_SURE_POINT = re.compile(r"\.(?!\d{3}(?!\d))")
"""Matches a point that cannot separate thousands, as it is not followed by just three digits."""


def readings_of(text: str) -> dict[str, str]:
    """Return each value that a text can have, as Python spells it, by the decimal mark assumed.

    `1,200` gives `{".": "1200", ",": "1.200"}`. A text that is no number gives an empty dict.
    """
    if not (found := _AMOUNT.fullmatch(text.strip())) or not re.search(r"\d", found[2]):
        return {}
    return {
        mark: re.sub(rf"[^-+\deE{mark}]", "", found[2]).replace(",", ".")
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(found[2])
    }


def plainly(
    texts: Sequence[str], where: Callable[[int], str], decimal_mark: str | None, *, typed: bool
) -> list[str]:
    """Return the texts with each number as Python spells it: `€1.200,5` becomes `1200.5`.

    Texts that are no numbers stay as they are. `decimal_mark` is "point", "comma", or None to infer
    it. `where` gives the place of the text at an index, for errors. `typed` says that the numbers
    were stored as numbers, as in a workbook, so that the point in `1.200` is taken as decimal.
    """
    if decimal_mark != "comma" and _are_plain(texts, typed=typed):
        return list(texts)  # as programs write them, which is worth a quicker way

    def place_of(text: str) -> str:
        return where(texts.index(text))

    readings = {text: readings_of(text) for text in dict.fromkeys(texts)}
    priced = _have_currency(readings, place_of)
    if decimal_mark:
        mark = DECIMAL_MARKS[decimal_mark]
    else:
        mark = _evident_mark(readings, place_of) or _likely_mark(
            readings, place_of, priced=priced, typed=typed
        )
    return [readings[text].get(mark, text) for text in texts]


def _are_plain(texts: Sequence[str], *, typed: bool) -> bool:
    """Whether all texts are bare numbers in which any point is surely a decimal point.

    `typed` says that they were stored as numbers, as in a workbook, so that no point separates
    thousands.
    """
    joined = "\n".join(texts)
    if not re.fullmatch(r"[-+\d.eE\n]*", joined) or re.search(r"\.\d*\.", joined):
        return False
    return typed or "." not in joined or _SURE_POINT.search(joined) is not None


def _have_currency(texts: Iterable[str], place_of: Callable[[str], str]) -> bool:
    """Whether any of the numbers has a currency. Two different currencies are an `InputError`."""
    amounts = {text: found for text in texts if (found := _AMOUNT.fullmatch(text.strip()))}
    by_currency = {found[1] or found[3]: text for text, found in amounts.items()}
    named = [text for currency, text in by_currency.items() if currency]
    if len(named) > 1:
        raise InputError(
            f"{place_of(named[1])}: {named[1]!r} is in another currency than {named[0]!r}"
        )
    return bool(named)


def _evident_mark(
    readings: dict[str, dict[str, str]], place_of: Callable[[str], str]
) -> str | None:
    """Return the decimal mark, "." or ",", that some number requires, or None if all allow both.

    `readings` maps each text to its value under each mark that it allows, and `place_of` locates a
    text for errors. Numbers that require different marks are an error.
    """
    sure = {next(iter(ways)): text for text, ways in readings.items() if len(ways) == 1}
    if len(sure) > 1:
        raise InputError(
            f"{place_of(sure[','])}: {sure[',']!r} may have a decimal comma, but "
            f"{sure['.']!r} has a decimal point. Write all numbers in the same way."
        )
    return min(sure, default=None)


def _likely_mark(
    readings: dict[str, dict[str, str]],
    place_of: Callable[[str], str],
    *,
    priced: bool,
    typed: bool,
) -> str:
    """Guess the decimal mark, "." or ",", for numbers that allow both, such as `1.200` and `350`.

    Raise an `InputError`, located by `place_of`, if a guess would be unsafe. `readings` maps each
    text to its value under each mark. `priced` says that the numbers have a currency, and `typed`
    that they were stored as numbers, as in a workbook.
    """
    unsure = [text for text, ways in readings.items() if len(set(ways.values())) > 1]
    if not unsure:
        return "."
    odd = next((text for text in unsure if "," in text), unsure[0])
    if priced and len({"," in text for text in unsure}) == 1:  # a price has no three decimals
        return "." if "," in odd else ","
    if "," not in odd and (typed or not _may_group_thousands(readings, unsure)):
        return "."
    kind, other = ("comma", "point") if "," in odd else ("point", "comma")
    raise InputError(
        f"{place_of(odd)}: {odd!r} may have a decimal {kind} or a thousands "
        f"separator. For {readings[odd][DECIMAL_MARKS[kind]]}, add --decimal-mark {kind}. "
        f"For {readings[odd][DECIMAL_MARKS[other]]}, add --decimal-mark {other}."
    )


def _may_group_thousands(readings: dict[str, dict[str, str]], unsure: list[str]) -> bool:
    """Whether the point in `unsure` numbers such as `1.050` may well separate thousands.

    The other numbers are the clue: beside 350, a program would not have printed 1.050 for a little
    more than 1. `readings` maps the text of every number to its value under each decimal mark.
    """
    whole = [ways["."] for text, ways in readings.items() if ways and text not in unsure]
    if not whole:
        return False
    return any(text[-1] == "0" for text in unsure) or max(map(float, whole)) >= 100
