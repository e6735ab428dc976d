"""Draw the report's plots. A method has the same colour, marker and dashes in all of them.

Every `width` and `height` is in inches.
"""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from uscp.model.errors import printable
from uscp.report import wording
from uscp.study.analysis import gaps, statistics, summaries
from uscp.study.analysis.results import Results

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#B8A800"]
_MARKERS = "osD^vP<X>"
_DASHES = ["-", "--", "-."]
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name may hold dollar signs
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "uscp",
    "pdf.fonttype": 42,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_MOST_NAMED = 100
"""The most instances whose names are written along the axis of one plot."""
_EARLIEST_SECONDS = 1e-4
"""The earliest time shown on a logarithmic time axis, which cannot start at 0."""
_BAND, _LIKELY = "#dddddd", "#1b6f7a"
WIDE, NARROW = 7.0, 3.3
"""The two widths of a plot, in inches. `NARROW` suits one column of a paper, and a phone."""


class ShownFigure(Figure):
    """A matplotlib figure that a notebook can display, whether or not pyplot is set up there."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with plot_style():
            self.savefig(content, format="png", dpi=110)
        return content.getvalue()


@contextmanager
def plot_style() -> Iterator[None]:
    """Apply the report's matplotlib settings in the block, and ignore missing glyphs."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has its own fonts
        yield


def rendered(figure: Figure, format: str) -> bytes:
    """Return the figure as "svg" or "pdf", with no date, so that its bytes are reproducible."""
    if engine := figure.get_layout_engine():
        # While a figure has an engine, saving it draws it twice.
        engine.execute(figure)
        figure.set_layout_engine(None)
    content = io.BytesIO()
    if format == "svg":
        figure.savefig(content, format="svg", metadata={"Date": None})
    else:
        with _without_layout_tables():
            figure.savefig(content, format="pdf", metadata={"CreationDate": None})
    return content.getvalue()


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Have the fonts that this block embeds in a PDF leave out their kerning and ligatures.

    A PDF places each glyph itself, and cutting those tables to size is slow.
    matplotlib has no setting for this, so we change the default of the library that it calls.
    """
    from fontTools.subset import Options

    usual = getattr(Options, "_drop_tables_default", [])
    Options._drop_tables_default = [*usual, "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        Options._drop_tables_default = usual


def in_both_widths(name: str, draw: Callable[[float], Figure]) -> dict[str, bytes]:
    """Draw a plot wide as SVG, and narrow as PDF for papers and as SVG for phones, by file name."""
    narrow = draw(NARROW)
    return {
        f"{name}.svg": rendered(draw(WIDE), "svg"),
        f"narrow-{name}.svg": rendered(narrow, "svg"),
        f"{name}.pdf": rendered(narrow, "pdf"),
    }


def ranges(results: Results, width: float) -> Figure:
    """Plot each instance's range from lower bound to best cover, and each method's mean objective.

    Both are shown in percent from the best cover. `width` is in inches.
    """
    instances = results.instances.dropna(subset="upper_bound").reset_index(drop=True)
    upper = instances.set_index("name")["upper_bound"].astype(float)
    line_of = {name: line for line, name in enumerate(instances["name"])}
    named = len(instances) <= _MOST_NAMED
    row_height = 0.34 if len(instances) < 20 else 0.2
    height = row_height * len(instances) if named else 8
    figure, axes = _figure(results, width, 1.0 + height, markers=True)
    axes.use_sticky_edges = False
    below = 100 * (instances["lower_bound"].astype(float) / upper.to_numpy() - 1)
    if named:
        axes.barh(instances.index, below.fillna(0), height=0.7, color=_BAND)
    else:  # one shape, since a bar for each takes a millisecond
        axes.fill_betweenx(instances.index, below.fillna(0), step="mid", color=_BAND)
    likely = 100 * (instances["likely_minimum"].astype(float) / upper.to_numpy() - 1)
    axes.vlines(likely, instances.index - 0.35, instances.index + 0.35, _LIKELY, linestyle=":")
    axes.axvline(0, color="#555555", linewidth=0.8)
    for place, method in enumerate(results.methods):
        own = results.summary[results.summary["method"] == method].dropna(subset="gap_low")
        shift = 0.55 * ((place + 0.5) / len(results.methods) - 0.5)
        axes.plot(
            100 * own["gap_low"],
            own["instance"].map(line_of) + shift,
            **{**_line_style(place), "linestyle": "", "markersize": 4.5 if named else 1.5},
        )
    names = [
        _short(instance.name, int(4 * width)) + (" (proven)" if instance.proven else "")
        for instance in instances.itertuples()
    ]
    if named:
        axes.set_yticks(instances.index, names)
    else:
        axes.set_ylabel("instances, in the study's order")
    axes.set_ylim(len(instances) - 0.4, -0.6)
    label = f"mean {results.measure} above the best cover (%); grey reaches down to the lower bound"
    if results.has_likely_minimum:
        label += ", and dots mark the likely minimum"
    axes.set_xlabel(textwrap.fill(label, 72 if width == WIDE else 26))
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", top=len(instances) > 20, labeltop=len(instances) > 20)
    return figure


def spread(results: Results, width: float) -> Figure:
    """Plot the spread of each method's runs on each instance, in percent above the best cover.

    A mark is the median, a bar the middle half of the runs, and a line their whole range. `width`
    is in inches.
    """
    instances = results.instances.dropna(subset="upper_bound").reset_index(drop=True)
    upper = instances.set_index("name")["upper_bound"].astype(float)
    line_of = {name: line for line, name in enumerate(instances["name"])}
    named = len(instances) <= _MOST_NAMED
    row_height = max(0.2, 0.09 * len(results.methods))
    height = min(20, row_height * len(instances)) if named else 8
    figure, axes = _figure(results, width, 1.0 + height, markers=True)
    runs = results.runs[results.runs["kind"] == "method"]
    above = 100 * gaps.excess(runs["cost"].astype(float), runs["instance"].map(upper).astype(float))
    runs = runs.assign(above=above)[np.isfinite(above)]
    axes.axvline(0, color="#555555", linewidth=0.8)
    for method, own in runs.groupby("method", sort=False):
        place = results.methods.index(method)
        ends = own.groupby("instance")["above"].quantile([0, 0.25, 0.5, 0.75, 1]).unstack()
        shift = 0.75 * ((place + 0.5) / len(results.methods) - 0.5)
        lines = ends.index.map(line_of).to_numpy(float) + shift
        style = {**_line_style(place), "linestyle": "", "markersize": 4.5 if named else 1.5}
        axes.hlines(lines, ends[0], ends[1], style["color"], linewidth=0.8)
        axes.hlines(lines, ends[0.25], ends[0.75], style["color"], linewidth=3 if named else 1)
        axes.plot(ends[0.5], lines, **style)
    if named:
        axes.set_yticks(instances.index, [_short(name, int(4 * width)) for name in line_of])
    else:
        axes.set_ylabel("instances, in the study's order")
    axes.set_ylim(len(instances) - 0.4, -0.6)
    label = f"each run's {results.measure} above the best cover (%): median, middle half and range"
    axes.set_xlabel(textwrap.fill(label, 72 if width == WIDE else 26))
    axes.tick_params(axis="y", length=0)
    return figure


def profile(results: Results, width: float) -> Figure:
    """Plot Dolan and Moré's performance profile of the methods' mean objectives.

    A method never counts as close to the best on an instance where one of its runs failed or had no
    cover by the deadline. `width` is in inches.
    """
    figure, axes = _figure(results, width, _height(width))
    rows = statistics.common(results.summary)
    means = rows["mean"].where(statistics.is_clean(rows))
    excess = 100 * gaps.excess(means, means.groupby(rows["instance"]).transform("min"))
    excess = excess.replace(np.inf, np.nan)
    end = 1.05 * max([1.0, *excess.dropna()])
    for place, method in enumerate(results.methods):
        own = excess[rows["method"] == method]
        _cumulative(axes, own.dropna(), len(own), (0, end), place)
    axes.set(
        xlabel=_label(f"mean {results.measure} above the best method's, at most (%)", width),
        ylabel="instances (%)",
        ylim=(-2, 102),
    )
    return figure


def time_to_target(results: Results, width: float) -> Figure:
    """Plot, for each method, the share of its runs that have reached the target against time.

    The target is the size or cost that the user gave, or else the study's best cover. `width` is in
    inches.
    """
    figure, axes = _figure(results, width, _height(width))
    times = summaries.times_to_target(results.instances, results.runs).dropna(subset="spent")
    end = 1.2 * max([0.01, *times["spent"]])
    for place, method in enumerate(results.methods):
        own = times[times["method"] == method]["reached"]
        _cumulative(
            axes,
            own.dropna().clip(lower=_EARLIEST_SECONDS),
            len(own),
            (_EARLIEST_SECONDS, end),
            place,
        )
    _log_seconds(axes)
    axes.set(ylabel="runs at the target (%)", ylim=(-2, 102))
    return figure


def features(results: Results, width: float) -> Figure:
    """Plot each method's gap to the best cover against the instances' nonzeros and density."""
    shape = (1, 2) if width == WIDE else (2, 1)
    figure, panels = _figure(results, width, 3.0 if width == WIDE else 3.8, True, shape)
    facts = results.instances.set_index("name")
    density = 100 * facts["nonzeros"] / facts["elements"] / facts["sets"]
    values = {"nonzeros": facts["nonzeros"], "density (%)": density}
    for axes, (label, value) in zip(panels, values.items(), strict=True):
        for place, method in enumerate(results.methods):
            own = results.summary[results.summary["method"] == method].dropna(subset="gap_low")
            look = {**_line_style(place), "linestyle": "", "markersize": 3.5, "alpha": 0.8}
            axes.plot(own["instance"].map(value), 100 * own["gap_low"], **look)
        axes.set(xscale="log", xlabel=label, xlim=(value.min() / 1.5, value.max() * 1.5))
        subs = (1, 3) if value.max() < 100 * value.min() else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=subs))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:,.10g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    figure.supylabel(f"mean {results.measure} above the best cover (%)", fontsize="medium")
    return figure


OVERALL = {
    "ranges": ranges,
    "spread": spread,
    "profile": profile,
    "time-to-target": time_to_target,
    "features": features,
}
"""The functions that plot a whole study, by the name of the plot's file."""


def convergence(instance: Any, runs: pd.DataFrame, methods: list[str]) -> Figure:
    """Plot each method's median objective over time on one instance, against the lower bound.

    `instance` is a row of the table of instances, and `runs` are the runs on it. The order of
    `methods` decides their colours. The plot is narrow, and has no legend.
    """
    figure = Figure((NARROW, 2.1))
    _draw_convergence(figure.add_axes((0.2, 0.22, 0.76, 0.74)), instance, runs, methods)
    return figure


def _draw_convergence(axes: Any, instance: Any, runs: pd.DataFrame, methods: list[str]) -> None:
    """Draw on `axes` each method's median objective over time, and the instance's bounds."""
    made = runs[(runs["kind"] == "method") & runs["error"].isna() & runs["trace"].astype(bool)]
    start = max(_EARLIEST_SECONDS, min((trace[0][0] for trace in made["trace"]), default=0))
    moments = np.geomspace(start, max([10 * start, *made["seconds"]]) * 1.01, 100)
    for method, own in made.groupby("method", sort=False):
        medians = np.median([_objectives_at(trace, moments) for trace in own["trace"]], axis=0)
        turns = np.flatnonzero(
            np.isfinite(medians) & np.r_[True, medians[1:-1] != medians[:-2], True]
        )
        axes.step(
            moments[turns],
            medians[turns],
            where="post",
            markevery=[0],
            **_line_style(methods.index(method)),
        )
    if pd.notna(instance.lower_bound):
        axes.axhline(instance.lower_bound, color="#555555", linewidth=1, linestyle=":", zorder=1)
        axes.axhspan(instance.lower_bound, instance.upper_bound, color=_BAND, linewidth=0, zorder=0)
    if pd.notna(instance.likely_minimum):
        axes.axhline(
            instance.likely_minimum, color=_LIKELY, linewidth=1, linestyle=(0, (6, 3)), zorder=1
        )
    _log_seconds(axes)
    axes.yaxis.set_major_locator(
        MaxNLocator(5, integer=(instance.cost_unit or 1) >= 1, min_n_ticks=1)
    )
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.set_ylabel("cost" if instance.cost_unit else "size")


def convergence_alone(results: Results, instance: Any) -> Figure:
    """Return a wide plot, with a legend, of each method's median objective over time.

    `instance` is a row of `results.instances`.
    """
    figure, axes = _figure(results, WIDE, 3.0)
    runs = results.runs[results.runs["instance"] == instance.name]
    _draw_convergence(axes, instance, runs, results.methods)
    return figure


def legend(methods: list[str], width: float) -> Figure:
    """Return a figure with only the methods' legend, which the instances' plots share."""
    figure = Figure((width, 0.1 + 0.22 * _legend_rows(methods, width)))
    _add_legend(figure, methods, "center", markers=False)
    return figure


def _figure(
    results: Results,
    width: float,
    height: float,
    markers: bool = False,
    shape: tuple[int, int] = (1, 1),
) -> tuple[Figure, Any]:
    """Return an empty figure with the methods' legend on top, and its axes.

    `height` is in inches, without the legend. With `markers`, the legend shows markers and no
    lines. `shape` gives the rows and columns of subplots.
    """
    rows = results.summary.groupby("method", sort=False)[["failed", "late", "reported"]].sum()
    names = [row.Index + wording.marks(row) for row in rows.itertuples()]
    figure = ShownFigure((width, height + 0.22 * _legend_rows(names, width)), layout="constrained")
    _add_legend(figure, names, "outside upper center", markers)
    return figure, figure.subplots(*shape, sharey=True)


def _height(width: float) -> float:
    """Return the usual height of a plot of this width, in inches."""
    return 3.0 if width == WIDE else 2.0


def _label(text: str, width: float) -> str:
    """Wrap an axis label to fit a figure that is `width` inches wide."""
    return textwrap.fill(text, int(11 * width))


def _legend_rows(methods: list[str], width: float) -> int:
    """Return the number of rows that the methods' legend needs in `width` inches."""
    return -(-len(methods) // _legend_columns(methods, width))


def _legend_columns(methods: list[str], width: float) -> int:
    """Return the number of legend entries that fit side by side in `width` inches."""
    longest = max(len(_short(method, int(10 * width))) for method in methods)
    return max(1, int(13 * width) // (8 + longest))


def _add_legend(figure: Figure, methods: list[str], where: Any, markers: bool) -> None:
    """Add the methods' legend at the location `where`. With `markers`, it shows no lines."""
    width = figure.get_figwidth()
    line: dict[str, Any] = {"linestyle": ""} if markers else {}
    handles = [Line2D([], [], **{**_line_style(place), **line}) for place in range(len(methods))]
    shown = figure.legend(
        handles,
        ["."] * len(methods),
        loc=where,
        ncols=_legend_columns(methods, width),
        frameon=False,
    )
    for text, method in zip(shown.get_texts(), methods, strict=True):
        # The text is set afterwards, since matplotlib hides a label that starts with _.
        text.set_text(_short(method, int(10 * width)))


def _line_style(place: int) -> dict[str, Any]:
    """Return matplotlib's colour, marker and dashes for the method at index `place` in a study."""
    return {
        "color": COLOURS[place % len(COLOURS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "linestyle": _DASHES[place % len(_DASHES)],
        "markersize": 4,
        "linewidth": 1.4,
    }


def _cumulative(
    axes: Any, values: pd.Series, total: int, span: tuple[float, float], place: int
) -> None:
    """Draw the percentage of `total` items whose value is at most x, for x over `span`.

    Items that are missing from `values` never count. `place` is the method's index, for its style.
    """
    if total:
        steps = np.r_[span[0], np.sort(values.to_numpy(float)), span[1]]
        shares = 100 * np.searchsorted(steps[1:-1], steps, "right") / total
        axes.step(steps, shares, where="post", markevery=[len(steps) - 1], **_line_style(place))


def _objectives_at(trace: list[tuple[float, int]], moments: Any) -> Any:
    """Return a run's best objective at each of the times, or infinity before its first cover."""
    times, objectives = zip(*trace, strict=True)
    return np.r_[np.inf, objectives][np.searchsorted(times, moments, "right")]


def _log_seconds(axes: Any) -> None:
    """Make the x axis a logarithmic axis of seconds, with plain numbers as labels."""
    axes.set(xscale="log", xlabel="seconds")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def _short(name: str, most: int) -> str:
    """Shorten a name to at most `most` characters.

    Long names mostly differ at one end or the other, so an ellipsis replaces the middle.
    """
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
