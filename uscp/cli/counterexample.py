"""`uscp counterexample`: find a small instance on which a method fails, and print it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.model.errors import InputError, counted, printable, shortened
from uscp.model.settings import (
    CounterexampleSettings,
    ReadOptions,
)
from uscp.system import shell

if TYPE_CHECKING:
    from uscp.api.counterexample import Counterexample
    from uscp.model.instance import Instance

_MOST_SHOWN = 100  # sets or elements, in a matrix


def command(
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="The method, with its options.")
    ],
    instances: Annotated[
        list[str] | None,
        Argument(
            metavar="[INSTANCE]...",
            help="Look for a failure in these instances. [default: generated ones]",
        ),
    ] = None,
    *,
    settings: CounterexampleSettings,
    as_json: flags.Json = False,
    read: ReadOptions,
) -> None:
    """Find a small instance on which a method goes wrong. It exits 1 if there is one."""
    from uscp.api.counterexample import search_for

    out = None if settings.out is None else Path(settings.out)
    if str(out) == "-":
        raise InputError("-o needs a file here, since the finding goes to stdout")
    found, interrupted = best_so_far(
        lambda: search_for(method, list(instances or ()), read, settings)
    )
    budget = (
        f"--seed {settings.seed} --iterations {settings.iterations} --time {settings.call_time:g}"
    )
    repeat = found.instance and _repeating(
        found.instance, out, f"-m {shell.quote(method)} {budget}"
    )
    if as_json:
        print(
            json.dumps(
                vars(found) | {"instance": _sets(found.instance), "command": repeat}, default=str
            )
        )
    elif found.instance is None:
        print(
            f"No failure on {counted(found.tried, 'instance')} of up to "
            f"{counted(found.most_elements, 'element')} and {counted(found.most_sets, 'set')}. "
            "That is no proof that the method never fails."
        )
    else:
        lines = [*_finding(found, method, settings.worst), "", *_matrix(found, found.instance)]
        lines += (found.traceback or "").splitlines()
        if out:
            lines.append(f"Written to {out}")
        print(*map(printable, lines), f"To repeat it: {printable(repeat)}", sep="\n")
    end(interrupted, int(found.found))


def _finding(found: "Counterexample", method: str, worst: bool) -> list[str]:
    """Return the sentences that say how the method failed."""
    shape = f"{counted(found.elements or 0, 'element')} and {counted(found.sets or 0, 'set')}"
    lines = [f"{method} fails on {shape}: {found.reason}."]
    if worst and found.ratio:
        lines.append(
            f"That ratio of {found.ratio:.3g} is the largest on {counted(found.tried, 'instance')}."
        )
    if found.other_seeds:
        lines.append(f"It fails on {found.other_seeds_failed} of {found.other_seeds} other seeds.")
    if not found.shrunk:
        lines.append("A smaller instance may fail too, and the failure may not repeat.")
    return lines


def _matrix(found: "Counterexample", instance: "Instance") -> list[str]:
    """Return the lines of a table of the failing instance, or none if it is too large to show.

    Each set has a line, with an x for each element that it holds, and stars that show whether the
    method's cover and the better cover have it.
    """
    from uscp.model.costs import spelt

    if max(instance.n_sets, instance.n_elements) > _MOST_SHOWN:
        return []
    covers = {
        "method": found.cover,
        "better" if found.minimum is None else "minimum": found.better_cover,
    }
    marks = {name: cover for name, cover in covers.items() if cover is not None}
    has_costs = instance.cost_unit is not None
    rows = [["set", *instance.element_labels, *(["cost"] if has_costs else []), *marks]]
    for place, label in enumerate(instance.set_labels):
        held = instance.elements_of(place).tolist()
        row = [label, *("x" if element in held else "." for element in range(instance.n_elements))]
        if has_costs:
            row.append(spelt(instance.cost_of([place])))
        rows.append(row + ["*" if label in cover else "" for cover in marks.values()])
    cells = [[shortened(printable(cell), 20) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [" ".join(map(str.center, row, widths)).rstrip() for row in cells] + [""]


def _sets(instance: "Instance | None") -> dict[str, list[object]] | None:
    """Return each set's elements by label, for the JSON output."""
    if instance is None:
        return None
    return {
        str(label): [instance.element_labels[e] for e in instance.elements_of(place).tolist()]
        for place, label in enumerate(instance.set_labels)
    }


def _repeating(instance: "Instance", out: Path | None, words: str) -> str:
    """Return a `uscp solve` command that repeats a method's failure on the instance.

    `words` has the flags for the method and its budget. The command names `out`, the file to which
    the instance was saved, only if reading that gives the sets and elements in the same order.
    Otherwise it pipes the instance in.
    """
    from dataclasses import replace

    from uscp.formats.numeric import orlib
    from uscp.formats.save import reads_back

    if instance.cost_unit is not None:
        words += " --costs"
    if out and (format := reads_back(instance, out)):
        return f"uscp solve {shell.file_word(out)} --format {format} {words}"
    numbers = range(1, instance.n_sets + 1), range(1, instance.n_elements + 1)
    text = "".join(orlib.write(replace(instance, set_labels=numbers[0], element_labels=numbers[1])))
    return f"echo {' '.join(text.split())} | uscp solve - --format orlib {words}"
