"""What the writers share: rows as text, and labels that a format can hold.

Keep a user's text from being run as a formula when a CSV file is opened in a spreadsheet.
"""

import re
from collections.abc import Iterator

from uscp.model.costs import spelt
from uscp.model.errors import notices
from uscp.model.instance import Indices, Instance
from uscp.model.labels import Labels


def rows_of(start: Indices, items: Indices, first: int = 0) -> Iterator[list[int]]:
    """Each row of CSR arrays, with its items counted from `first`."""
    shifted, bounds = items + first, start.tolist()
    for row in range(len(bounds) - 1):
        yield shifted[bounds[row] : bounds[row + 1]].tolist()


def cost_texts(instance: Instance) -> list[str]:
    return [spelt(cost) for cost in instance.costs.tolist()]


def spaced(*numbers: object) -> str:
    return " ".join(map(str, numbers)) + "\n"


def names(
    instance: Instance, pattern: str, prefixes: tuple[str, str] = ("", "")
) -> tuple[list[str], list[str]]:
    """The labels of the sets and of the elements if they match the pattern, or else numbers."""
    return (
        _spelt(instance.set_labels, pattern, prefixes[0], "set"),
        _spelt(instance.element_labels, pattern, prefixes[1], "element"),
    )


def note_numbering(instance: Instance, first: int = 1) -> None:
    """Say so if a format that holds only numbers, from `first`, loses the instance's labels."""
    for labels, kind in ((instance.set_labels, "set"), (instance.element_labels, "element")):
        numbers = range(first, first + len(labels))
        if labels != numbers and any(
            str(a) != str(b) for a, b in zip(labels, numbers, strict=True)
        ):
            notices.warning(
                f"this format holds no labels: the {kind}s are numbered from {first}, in order"
            )


def _spelt(labels: Labels, pattern: str, prefix: str, kind: str) -> list[str]:
    texts, fits = [str(label) for label in labels], re.compile(pattern).fullmatch
    misfit = next((text for text in texts if not fits(text)), None)
    if misfit is None and len(set(texts)) == len(texts):
        return texts
    reason = "two that are spelt alike" if misfit is None else repr(misfit)
    notices.warning(
        f"this format cannot hold {reason} as a label: the {kind}s are "
        f"{prefix}1, {prefix}2, … in order"
    )
    return [f"{prefix}{number}" for number in range(1, len(labels) + 1)]


_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_text(cell: str) -> str:
    return "'" + cell if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
