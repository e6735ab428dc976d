"""The names that the input gave to sets and elements, and the way back to their positions."""

from collections.abc import Hashable, Sequence

Labels = Sequence[Hashable]


class LabelIndex:
    """A look-up from the label of a set or an element to its position.

    It finds a label itself, and only failing that, a label that is spelt the same. So the text "7"
    from a file names the set 7, unless another set is called "7".
    """

    def __init__(self, labels: Labels) -> None:
        self.by_spelling = {str(label): position for position, label in enumerate(labels)}
        self._exact: dict[Hashable, int] = {}
        if len(self.by_spelling) < len(labels):
            self._exact = {label: position for position, label in enumerate(labels)}

    def find(self, label: object) -> int | None:
        """Return the position of this label, or else of one with the same `str`, or else None."""
        if self._exact and isinstance(label, Hashable) and label in self._exact:
            return self._exact[label]
        return self.by_spelling.get(str(label))

    def written(self, label: Hashable) -> str | int | float:
        """Return a label in the form in which a JSON file should hold it, which is usually text.

        A number stays a number if its text is another label, as with 7 beside "7".
        """
        return label if isinstance(label, int | float) and str(label) in self._exact else str(label)
