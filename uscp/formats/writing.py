"""What the writers share: rows as text, labels that a format can hold, and safe CSV cells."""

import re
from collections.abc import Iterator

from uscp.model.costs import spelt
from uscp.model.errors import notices
from uscp.model.instance import Indices, Instance
from uscp.model.labels import Labels


def rows_of(start: Indices, items: Indices, first: int = 0) -> Iterator[list[int]]:
    """Yield each row of a CSR matrix as a list of its items, which are numbered from `first`."""
    shifted, bounds = items + first, start.tolist()
    for row in range(len(bounds) - 1):
        yield shifted[bounds[row] : bounds[row + 1]].tolist()


def cost_texts(instance: Instance) -> list[str]:
    """Return each set's cost as the text to write for it."""
    return [spelt(cost) for cost in instance.costs.tolist()]


def spaced(*numbers: object) -> str:
    """Return the arguments as one line of text, with spaces between and a line feed at the end."""
    return " ".join(map(str, numbers)) + "\n"


def names(
    instance: Instance, pattern: str, prefixes: tuple[str, str] = ("", "")
) -> tuple[list[str], list[str]]:
    """Return the names under which to write the sets, and those for the elements.

    They are the labels if those are distinct and all match `pattern`. Otherwise they are numbers
    from 1 after a prefix, with a warning. `prefixes` has that for sets and that for elements.
    """
    return (
        _writable_labels(instance.set_labels, pattern, prefixes[0], "set"),
        _writable_labels(instance.element_labels, pattern, prefixes[1], "element"),
    )


def note_numbering(instance: Instance, first: int = 1) -> None:
    """Warn if the instance's labels are lost in a format that numbers everything from `first`."""
    for labels, kind in ((instance.set_labels, "set"), (instance.element_labels, "element")):
        numbers = range(first, first + len(labels))
        if labels != numbers and any(
            str(a) != str(b) for a, b in zip(labels, numbers, strict=True)
        ):
            notices.warning(
                f"this format holds no labels: the {kind}s are numbered from {first}, in order"
            )


def _writable_labels(labels: Labels, pattern: str, prefix: str, kind: str) -> list[str]:
    """Return the labels as text if they are distinct and all match `pattern`.

    Otherwise warn, and return `prefix` with a number from 1 for each. `kind` is "set" or "element".
    """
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
    """Put an apostrophe before a CSV cell that a spreadsheet would otherwise run as a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Return a CSV cell without the apostrophe that `as_text` put before it to disarm a formula."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
