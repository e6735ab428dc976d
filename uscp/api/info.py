"""`uscp info`: a description of an instance, from which people can see that it was read rightly."""

from typing import Any

import numpy as np

from uscp.catalogue.best_known import best_known
from uscp.model.costs import spelt
from uscp.model.errors import counted, listed, shortened
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.presolve.parts import count_components
from uscp.proof.units import amount

_SETS_SHOWN, _ELEMENTS_SHOWN = 5, 10
_MOST_NONZEROS_TO_PRESOLVE = 2_000_000  # a few seconds


def describe(instance: Instance) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """Describe an instance in two forms: a JSON document, and pairs of a heading and a text."""
    known, parts, left = best_known(instance), count_components(instance), _presolved(instance)
    counts = {
        "elements": instance.n_elements,
        "sets": instance.n_sets,
        "nonzeros": instance.nonzeros,
    }
    document = {
        "name": instance.name,
        "format": instance.format,
        **counts,
        "best_known": known and known.size,
        "cost_unit": instance.cost_unit and amount(1, instance.cost_unit),
        "fingerprint": instance.fingerprint,
        "parts": parts,
        "presolved": left,
        "warnings": list(instance.warnings),
    }
    lines = [("format", instance.format), *((name, f"{n:,}") for name, n in counts.items())]
    lines.append(("density", f"{100 * instance.density:.3g}%"))
    for name, start in (
        ("elements a set", instance.set_start),
        ("sets an element", instance.element_start),
    ):
        sizes = np.diff(start)
        lines.append((name, f"{sizes.min():,} to {sizes.max():,}, mean {sizes.mean():,.1f}"))
    if has_costs := instance.cost_unit is not None:
        total = spelt(instance.cost_of(range(instance.n_sets)))
        span = f"{spelt(instance.costs.min())} to {spelt(instance.costs.max())}"
        lines.append(("costs", f"{span}, {total} in all"))
    lines += [("connected parts", f"{parts:,}"), ("presolve", _in_words(left, has_costs))]
    if known:
        lines.append(("best known", f"{known.size} ({known.instance}; {known.source})"))
    for index in range(min(_SETS_SHOWN, instance.n_sets)):
        held = instance.elements_of(index)
        names = [instance.element_labels[e] for e in held[:_ELEMENTS_SHOWN].tolist()]
        cost = f" (cost {spelt(instance.costs[index])})" if has_costs else ""
        label = shortened(str(instance.set_labels[index]))
        text = f"{label}{cost}: {listed(names, len(held)) or '(empty)'}"
        lines.append(("" if index else "first sets", text))
    return document, lines


def _presolved(instance: Instance) -> dict[str, Any] | None:
    """Return what presolve settles and leaves, or None if the instance is too large to try."""
    if instance.nonzeros > _MOST_NONZEROS_TO_PRESOLVE:
        return None
    from uscp.exact.by_parts import presolved_for_bounds

    presolved = presolved_for_bounds(instance, Budget(), reduce=True, most_parts=1)
    left = [part.instance for part in presolved.parts]
    return {
        "counted": amount(presolved.offset, instance.cost_unit),
        "sets": sum(rest.n_sets for rest in left),
        "elements": sum(rest.n_elements for rest in left),
        "parts": sum(map(count_components, left)),
    }


def _in_words(left: dict[str, Any] | None, has_costs: bool) -> str:
    """Return a phrase that says how much presolve settles, and how large an instance it leaves.

    `left` has those figures, or is None if the instance was too large to try.
    """
    if left is None:
        return f"not tried above {_MOST_NONZEROS_TO_PRESOLVE:,} nonzeros"
    if not left["parts"]:
        return f"leaves nothing: the minimum is {left['counted']:,}"
    taken = f"a cost of {spelt(left['counted'])}" if has_costs else counted(left["counted"], "set")
    return (
        f"counts {taken}, and leaves "
        f"{counted(left['elements'], 'element')} and {counted(left['sets'], 'set')} "
        f"in {counted(left['parts'], 'part')}"
    )
