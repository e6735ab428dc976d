"""The wording of the result of `uscp solve`, and the saving of its cover."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from uscp.formats.covers import cover_text, save_cover
from uscp.model.bounds import as_recorded
from uscp.model.constraints import in_words
from uscp.model.costs import spelt
from uscp.model.errors import counted, listed, notices, printable, shortened
from uscp.model.instance import Instance
from uscp.model.reasons import why_forced
from uscp.model.settings import File, Question
from uscp.model.solution import Answer, Labels, Solution

_ROWS, _COLUMNS = 20, 80  # of a small terminal, less the prompt and the notices
_OF_ALL_COVERS = "complete", "count", "in_all", "in_some", "in_none", "undecided"


def are_numbers(labels: Labels) -> bool:
    return all(isinstance(label, int) for label in labels)


def recall_doubts(instance: Instance) -> None:
    """Remind the user, right after an answer, that the instance's file may have been misread."""
    if instance.warnings:
        notices.warning("This holds only if the file was read rightly: see the warning above.")


def print_cover(labels: Labels) -> None:
    """Print a cover on one line. Names may have spaces, so tabs stand between them."""
    print(*map(printable, labels), sep=" " if are_numbers(labels) else "\t", flush=True)


@dataclass(frozen=True)
class SolutionText:
    """Puts the result of `solve` into words, and prints or saves it."""

    found: Solution
    instance: Instance
    question: Question

    @property
    def _has_costs(self) -> bool:
        return self.instance.cost_unit is not None

    @property
    def _repeatedly(self) -> bool:
        """Whether some element must be covered more than once."""
        return bool(self.instance.variant and self.instance.variant.demands.max() > 1)

    def save(self, path: Path) -> None:
        """Write the cover, or all the minimum covers, to a file in the format of its extension."""
        found, cost = self.found, self.found.cost if self._has_costs else None
        if isinstance(found, Answer) and found.covers is not None:
            from uscp.formats.cover_lists import save_covers

            about = {key: getattr(found, key) for key in (*_OF_ALL_COVERS, "cost", "reasons")}
            save_covers(found.cover, found.covers, path, about)
        else:
            save_cover(found.cover, path, cost, found.reasons, self._repeatedly)

    def print(self, *, with_labels: bool, written: list[File]) -> None:
        """Print the result of `solve`, and name the files that were `written`.

        With `with_labels`, the chosen sets are listed too.
        """
        lines = list(map(printable, (*self.summary(), *self.reasons())))
        if with_labels:
            separator = " " if are_numbers(self.found.cover) else "\n"
            lines.append(separator.join(map(printable, self.found.cover)))
        lines += map(printable, self.more())
        if sum(len(line) // _COLUMNS + 1 for text in lines for line in text.split("\n")) > _ROWS:
            lines += map(printable, self.summary())  # which has left the screen
        lines += map(printable, (f"Written to {path}" for path in written))
        print(*lines, sep="\n")

    def print_as_sol_file(self) -> None:
        """Print the cover in PACE's `.sol` format, and everything else on stderr."""
        for line in (*self.summary(), *self.reasons(), *self.more()):
            notices.info(line)
        print(cover_text(self.found.cover, ".sol"), end="")

    def summary(self) -> list[str]:
        """Return the sentence that gives the cover's size or cost, and its bound."""
        found, terms = self.found, in_words(self.found.keep, self.found.exclude)
        chosen = counted(found.size, "set")
        if self._has_costs:
            chosen += f" at a cost of {spelt(found.cost)}"
        start, seconds = f"Cover of {chosen}", f"in {found.seconds:.2f} s"
        if isinstance(found, Answer):
            start += covering(self.question, found.covered, found.total)
            if found.covered_bound is not None:
                most = spelt(self.question.at_most or 0)
                limit = f"a budget of {most}" if self._has_costs else counted(int(most), "set")
                claim = (
                    "proven to be the most"
                    if found.proven
                    else f"at most {spelt(found.covered_bound)} is possible"
                )
                return [f"{start} {seconds}; {claim} for {limit}{terms}."]
        claim = (
            f"proven to be the minimum{terms}"
            if found.proven
            else f"the minimum{terms} is at least {spelt(found.lower_bound)}"
        )
        if found.recorded_in is not None:
            claim += f", by a bound that is {as_recorded(found.recorded_in)}"
        return [f"{start} {seconds}; {claim}."]

    def reasons(self) -> list[str]:
        """Return the lines of `--explain`, which say for each chosen set why it is needed."""
        lines = []
        for reason in self.found.reasons or []:
            cost = f" (cost {spelt(reason['cost'])})" if self._has_costs else ""
            lines += [f"{reason['set']}{cost}", f"  {self._need_for(reason['elements'])}"]
            if reason["forced"]:
                lines.append(f"  forced: {why_forced(reason, self._repeatedly)}")
            elif not self.question.is_partial:  # for a partial cover, that is not known
                lines.append("  not forced")
        return lines

    def _need_for(self, elements: Labels) -> str:
        """Say why a chosen set is needed, given the elements that would be uncovered without it."""
        if elements and self._repeatedly:
            return f"without it, too few chosen sets hold {listed(elements)}"
        if elements:
            return f"of the chosen sets, only it holds {listed(elements)}"
        if self.question.is_plain:
            return "the other chosen sets hold all its elements too"
        return "no covered element needs it"

    def more(self) -> list[str]:
        """Return the lines that follow the summary, if there was a start or a further question.

        They give the changes, the uncovered elements, the coverage for each budget, and what all
        minimum covers share.
        """
        found = self.found
        changes = {"Added": found.added, "Removed": found.removed}
        lines = [f"{how} ({len(sets):,}): {listed(sets)}" for how, sets in changes.items() if sets]
        if found.added is not None and not lines:
            lines.append("The cover is the one that it started from.")
        if not isinstance(found, Answer):
            return lines
        if found.uncovered:
            lines.append(f"Left uncovered: {listed(found.uncovered)}")
        if found.curve:
            lines += ["", *_table(found.curve, found.total, self._has_costs)]
        if found.covers is not None:
            lines += _all_covers(found, found.covers)
        return lines


def covering(question: Question, covered: float, total: float) -> str:
    """Return a clause such as " that holds 9 of 12 elements (75%)" for a cover.

    It is to follow "Cover of 3 sets", and is empty if every element is simply covered once.
    """
    often = ""
    if question.times not in (None, 1):
        often = f" {question.times} times"
    elif question.times_column:
        often = " as often as they demand" if question.is_partial else " as often as it demands"
    if not question.is_partial:
        clause = f" that holds each element{often}" if often else ""
        return f"{clause}, as far as it can" if question.cap_times else clause
    unit = f"in {question.weight_column}" if question.weight_column else "elements"
    return (
        f" that holds {spelt(covered)} of {spelt(total)} {unit} ({_share(covered, total)}){often}"
    )


def _share(covered: float, total: float) -> str:
    """Format `covered` as a percentage of `total`, rounded down so that 100% means all."""
    return f"{int(round(1000 * covered / total, 9)) / 10:g}%"


def _table(curve: list[dict[str, Any]], total: float, has_costs: bool) -> list[str]:
    """Return the lines of a table of the best coverage for each budget in `curve`.

    `total` is the weight of all the elements. Without `has_costs`, a budget is a number of sets.
    """
    rows = [["budget" if has_costs else "sets", "covered", "share", "gain", "bound", "chosen"]]
    for before, row in zip([{"covered": 0}, *curve], curve, strict=False):
        covered, bound = row["covered"], row["covered_bound"]
        rows.append(
            [
                spelt(row["at_most"]),
                spelt(covered),
                _share(covered, total),
                "+" + spelt(round(covered - before["covered"], 9)),
                "proven" if bound == covered else spelt(bound),
                shortened(", ".join(map(printable, row["cover"][:50])), 50),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, [*widths[:-1], 0])) for row in rows]


def _all_covers(found: Answer, covers: list[Labels]) -> list[str]:
    """Return lines on whether all minimum covers are listed, and on which sets they use."""
    if not found.proven:
        return ["No cover is listed, since the minimum is not proven."]
    if found.complete:
        lines = [f"The list is complete: {counted(len(covers), 'minimum cover')}."]
    else:
        of = "there may be more" if found.count is None else f"there are {_count(found.count)}"
        lines = [
            f"The list is not complete: it has {counted(len(covers), 'minimum cover')}, and {of}."
        ]
    groups = {
        "In every minimum cover": found.in_all,
        "In some": found.in_some,
        "In none": found.in_none,
        "Undecided when it stopped": found.undecided,
    }
    return lines + [
        f"{name} ({len(sets):,}): {listed(sets)}" for name, sets in groups.items() if sets
    ]


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**24 else f"about {Decimal(number):.2e}"
