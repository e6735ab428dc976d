"""Numbers as spreadsheets show them: with a currency, a thousands separator or a decimal comma.

`1,200` has two readings, so the other numbers of the same table must show which mark is decimal.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence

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
_SURE_POINT = re.compile(r"\.(?!\d{3}(?!\d))")


def readings_of(text: str) -> dict[str, str]:
    """For each decimal mark with which this is a number, that number as Python spells it."""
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
    """The texts, with each number as Python spells it.

    `typed` says that a program has told numbers from text, so that a lone point is decimal.
    """
    joined = "\n".join(texts)
    if (
        decimal_mark != "comma"
        and re.fullmatch(r"[-+\d.eE\n]*", joined)
        and not re.search(r"\.\d*\.", joined)
        and (typed or "." not in joined or _SURE_POINT.search(joined))
    ):
        return list(texts)  # as programs write them, which is worth a quicker way
    readings = {text: readings_of(text) for text in dict.fromkeys(texts)}
    amounts = {text: found for text in readings if (found := _AMOUNT.fullmatch(text.strip()))}
    currencies = {found[1] or found[3]: text for text, found in amounts.items()}
    if len(named := [text for sign, text in currencies.items() if sign]) > 1:
        raise InputError(
            f"{where(texts.index(named[1]))}: {named[1]!r} is in another currency than {named[0]!r}"
        )
    sure = {next(iter(ways)): text for text, ways in readings.items() if len(ways) == 1}
    unsure = [text for text, ways in readings.items() if len(set(ways.values())) > 1]
    mark = DECIMAL_MARKS[decimal_mark] if decimal_mark else min(sure, default=".")
    if not decimal_mark and len(sure) > 1:
        raise InputError(
            f"{where(texts.index(sure[',']))}: {sure[',']!r} may have a decimal comma, but "
            f"{sure['.']!r} has a decimal point. Write all numbers in the same way."
        )
    if not decimal_mark and not sure and unsure:
        whole = [ways["."] for text, ways in readings.items() if ways and text not in unsure]
        # Beside 350, a program would not have printed 1.050 for a little more than 1.
        groups = whole and (any(t[-1] == "0" for t in unsure) or max(map(float, whole)) >= 100)
        priced = any(currencies)  # a price has no three decimals
        odd = next((text for text in unsure if "," in text), unsure[0])
        if priced and len({"," in text for text in unsure}) == 1:
            mark = "." if "," in odd else ","
        elif "," in odd or (groups and not typed):
            kind, other = ("comma", "point") if "," in odd else ("point", "comma")
            raise InputError(
                f"{where(texts.index(odd))}: {odd!r} may have a decimal {kind} or a thousands "
                f"separator. For {readings[odd][DECIMAL_MARKS[kind]]}, add --decimal-mark {kind}. "
                f"For {readings[odd][DECIMAL_MARKS[other]]}, add --decimal-mark {other}."
            )
    return [readings[text].get(mark, text) for text in texts]
