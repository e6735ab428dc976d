"""In mutation reports, tests are the sets, and killed mutants the elements."""

from collections.abc import Iterable, Sequence

from uscp.formats.reading import FormatError, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.model.errors import counted

Mutant = tuple[str, bool, Sequence[str]]
"""Its name, whether the suite detected it, and the tests that are recorded as its killers."""


def kills(source: Source, mutants: Iterable[Mutant], remedy: str, *, complete: bool) -> Reading:
    """`remedy` is the setting that records every killer, and `complete` says that it was on."""
    killed: dict[str, list[str]] = {}
    unclaimed = 0
    for name, detected, killers in mutants:
        unclaimed += detected and not killers
        complete |= len(killers) > 1
        for test in killers:
            killed.setdefault(test, []).append(name)
    if not killed:
        raise FormatError(source.where(), f"it names no test that kills a mutant. Set {remedy}.")
    reading = from_named_sets(source, ((None, test, held) for test, held in killed.items()))
    reading.how = "tests are the sets, and killed mutants the elements"
    if not complete:
        reading.notes.append(
            "it records only each mutant's first killer, so every such test seems needed. "
            f"To record them all, set {remedy}."
        )
    if unclaimed:
        reading.notes.append(
            f"no test is named for {counted(unclaimed, 'detected mutant')}, as after a timeout, "
            "so the cover makes no promise there"
        )
    return reading
