"""Plot how much can be covered against the budget of sets or cost."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from uscp.model.errors import InputError, printable
from uscp.model.instance import Instance
from uscp.system.files import check_writable, write_atomically

_FORMATS = (".png", ".pdf", ".svg")
_BLUE, _RED = "#0072b2", "#d55e00"


def check_plot_file(path: Path) -> None:
    """Raise `InputError` unless the path is writable and ends in .png, .pdf or .svg."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot writes {', '.join(_FORMATS)}, and {path} is none of them")
    check_writable(path)


def save_curve(
    rows: list[dict[str, Any]],
    total: float,
    what: str,
    instance: Instance,
    asked: float | None,
    path: Path,
) -> None:
    """Plot the coverage that each budget achieves, and write the plot to `path`.

    Each of the `rows` has a budget (`at_most`), the most that was found `covered`, and an upper
    bound on that (`covered_bound`). `total` is full coverage, and `what` names the thing covered,
    such as "elements". The budget that the user `asked` about, if any, is marked by a line.
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    budgets, covered, bounds = (
        [row[key] for row in rows] for key in ("at_most", "covered", "covered_bound")
    )
    figure = Figure(figsize=(5.6, 3.4), layout="constrained")
    axes = figure.subplots()
    is_proven = covered == bounds
    axes.plot(
        budgets,
        covered,
        "o-",
        color=_BLUE,
        clip_on=False,
        label="the most, proven" if is_proven else "best found",
    )
    if not is_proven:
        axes.plot(
            budgets, bounds, "v:", color=_BLUE, fillstyle="none", clip_on=False, label="upper bound"
        )
    if asked is not None:
        axes.axvline(asked, color=_RED, linestyle="--", label=f"at most {asked:g}")
    axes.set_xlabel("sets" if instance.cost_unit is None else "budget")
    axes.set_ylabel(f"{printable(what)} covered", parse_math=False)
    axes.set_title(printable(instance.name), parse_math=False)
    axes.set(xlim=0, ylim=(0, total))
    axes.xaxis.set_major_locator(MaxNLocator(integer=instance.cost_unit is None))
    share = axes.secondary_yaxis(
        "right", (lambda y: np.divide(y, total), lambda y: np.multiply(y, total))
    )
    share.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(content := io.BytesIO(), format=path.suffix[1:].lower(), dpi=150)
    write_atomically(path, content.getvalue())
