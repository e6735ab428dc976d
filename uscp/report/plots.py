"""The report's plots. A method has the same colour, marker and dashes in all of them."""

import io
import textwrap
import warnings
from collections.abc import Iterator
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
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_MOST_NAMED = 100  # instances in one plot
_FIRST_MOMENT = 1e-4
_BAND, _LIKELY = "#dddddd", "#1b6f7a"
WIDE, NARROW = 7.0, 3.3
"""In inches. The second is for one column of a paper, and for a phone."""


class ShownFigure(Figure):
    """A notebook shows it, whether or not pyplot has been set up there."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with plot_style():
            self.savefig(content, format="png", dpi=110)
        return content.getvalue()


@contextmanager
def plot_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has its own fonts
        yield


def rendered(figure: Figure, format: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content, format=format, metadata={"Date" if format == "svg" else "CreationDate": None}
    )
    figure.set_layout_engine(
        "none"
    )  # it has been laid out, and another format need not repeat that
    return content.getvalue()


def ranges(results: Results, width: float) -> Figure:
    """Each instance's range from bound to best cover, with each method's mean size placed on it."""
    instances = results.instances.dropna(subset="upper_bound").reset_index(drop=True)
    upper = instances.set_index("name")["upper_bound"].astype(float)
    line_of = {name: line for line, name in enumerate(instances["name"])}
    named = len(instances) <= _MOST_NAMED
    height = (0.34 if len(instances) < 20 else 0.2) * len(instances) if named else 8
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
            **{**_look(place), "linestyle": "", "markersize": 4.5 if named else 1.5},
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
    label += ", and dots mark the likely minimum" * results.has_likely_minimum
    axes.set_xlabel(textwrap.fill(label, 72 if width == WIDE else 26))
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", top=len(instances) > 20, labeltop=len(instances) > 20)
    return figure


def profile(results: Results, width: float) -> Figure:
    """Dolan and Moré's performance profile, on mean sizes. A failed or late run is never close."""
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
    figure, axes = _figure(results, width, _height(width))
    times = summaries.times_to_target(results.instances, results.runs).dropna(subset="spent")
    end = 1.2 * max([0.01, *times["spent"]])
    for place, method in enumerate(results.methods):
        own = times[times["method"] == method]["reached"]
        _cumulative(
            axes, own.dropna().clip(lower=_FIRST_MOMENT), len(own), (_FIRST_MOMENT, end), place
        )
    _log_seconds(axes)
    axes.set(ylabel="runs at the target (%)", ylim=(-2, 102))
    return figure


def features(results: Results, width: float) -> Figure:
    """Each method's mean size on each instance, against the instance's size and its density."""
    shape = (1, 2) if width == WIDE else (2, 1)
    figure, panels = _figure(results, width, 3.0 if width == WIDE else 3.8, True, shape)
    facts = results.instances.set_index("name")
    density = 100 * facts["nonzeros"] / facts["elements"] / facts["sets"]
    values = {"nonzeros": facts["nonzeros"], "density (%)": density}
    for axes, (label, value) in zip(panels, values.items(), strict=True):
        for place, method in enumerate(results.methods):
            own = results.summary[results.summary["method"] == method].dropna(subset="gap_low")
            look = {**_look(place), "linestyle": "", "markersize": 3.5, "alpha": 0.8}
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
    "profile": profile,
    "time-to-target": time_to_target,
    "features": features,
}


def convergence(instance: Any, runs: pd.DataFrame, methods: list[str]) -> Figure:
    """The median size over time of each method's runs on one instance, against the bound."""
    figure = Figure((NARROW, 2.1))
    _draw_convergence(figure.add_axes((0.2, 0.22, 0.76, 0.74)), instance, runs, methods)
    return figure


def _draw_convergence(axes: Any, instance: Any, runs: pd.DataFrame, methods: list[str]) -> None:
    made = runs[(runs["kind"] == "method") & runs["error"].isna() & runs["trace"].astype(bool)]
    start = max(_FIRST_MOMENT, min((trace[0][0] for trace in made["trace"]), default=0))
    moments = np.geomspace(start, max([10 * start, *made["seconds"]]) * 1.01, 100)
    for method, own in made.groupby("method", sort=False):
        sizes = np.median([_sizes_at(trace, moments) for trace in own["trace"]], axis=0)
        turns = np.flatnonzero(np.isfinite(sizes) & np.r_[True, sizes[1:-1] != sizes[:-2], True])
        axes.step(
            moments[turns],
            sizes[turns],
            where="post",
            markevery=[0],
            **_look(methods.index(method)),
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
    """With a legend of its own."""
    figure, axes = _figure(results, WIDE, 3.0)
    runs = results.runs[results.runs["instance"] == instance.name]
    _draw_convergence(axes, instance, runs, results.methods)
    return figure


def legend(methods: list[str], width: float) -> Figure:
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
    rows = results.summary.groupby("method", sort=False)[["failed", "late", "reported"]].sum()
    names = [row.Index + wording.marks(row) for row in rows.itertuples()]
    figure = ShownFigure((width, height + 0.22 * _legend_rows(names, width)), layout="constrained")
    _add_legend(figure, names, "outside upper center", markers)
    return figure, figure.subplots(*shape, sharey=True)


def _height(width: float) -> float:
    return 3.0 if width == WIDE else 2.0


def _label(text: str, width: float) -> str:
    return textwrap.fill(text, int(11 * width))


def _legend_rows(methods: list[str], width: float) -> int:
    return -(-len(methods) // _legend_columns(methods, width))


def _legend_columns(methods: list[str], width: float) -> int:
    longest = max(len(_short(method, int(10 * width))) for method in methods)
    return max(1, int(13 * width) // (8 + longest))


def _add_legend(figure: Figure, methods: list[str], where: Any, markers: bool) -> None:
    width = figure.get_figwidth()
    line: dict[str, Any] = {"linestyle": ""} if markers else {}
    handles = [Line2D([], [], **{**_look(place), **line}) for place in range(len(methods))]
    shown = figure.legend(
        handles,
        ["."] * len(methods),
        loc=where,
        ncols=_legend_columns(methods, width),
        frameon=False,
    )
    for text, method in zip(shown.get_texts(), methods, strict=True):
        text.set_text(
            _short(method, int(10 * width))
        )  # set afterwards: matplotlib hides a label that starts with _


def _look(place: int) -> dict[str, Any]:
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
    if total:
        steps = np.r_[span[0], np.sort(values.to_numpy(float)), span[1]]
        shares = 100 * np.searchsorted(steps[1:-1], steps, "right") / total
        axes.step(steps, shares, where="post", markevery=[len(steps) - 1], **_look(place))


def _sizes_at(trace: list[tuple[float, int]], moments: Any) -> Any:
    times, sizes = zip(*trace, strict=True)
    return np.r_[np.inf, sizes][np.searchsorted(times, moments, "right")]


def _log_seconds(axes: Any) -> None:
    axes.set(xscale="log", xlabel="seconds")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def _short(name: str, most: int) -> str:
    """Long names mostly differ at one end or the other, so the middle goes."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
