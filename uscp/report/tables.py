"""Build the report's tables, in a form that HTML, Markdown and LaTeX can each lay out."""

import re

import pandas as pd

from uscp.model.errors import counted, printable
from uscp.report import wording
from uscp.report.cells import Cell, ReportTable, best_if, count, figure, gap
from uscp.report.matrices import class_table
from uscp.report.wording import exact, likely, marks, percent
from uscp.study.analysis import statistics, summaries
from uscp.study.analysis.results import Results
from uscp.study.analysis.summaries import by_size


def instance_table(results: Results) -> ReportTable:
    """Return the table "Bounds": each instance's dimensions, bounds and best known size."""
    has_likely = results.has_likely_minimum
    likely_note = f" {wording.ON_LIKELY}" if has_likely else ""
    table = ReportTable(
        "Bounds",
        "The minimum lies between the lower bound and the best cover. A "
        "certified bound has a certificate that "
        f"uscp verify accepts. Best known {results.measure}s are from the literature unless "
        "they are marked as ours, and are no bounds." + likely_note,
        [
            "instance",
            "elements",
            "sets",
            "minimum",
            "status",
            "lower bound",
            *(["likely minimum"] if has_likely else []),
            "best known",
        ],
        [0, 4, 5],
    )
    for instance in results.instances.itertuples():
        minimum = figure(
            wording.bounds(instance),
            instance.upper_bound,
            "proven" if instance.proven else "interval",
        )
        status = "proven" if instance.proven else "open"
        optional = []
        if has_likely:
            optional.append(
                figure(likely(exact(instance.likely_minimum)), instance.likely_minimum, "likely")
            )
        table.add(
            instance.name,
            count(instance.elements),
            count(instance.sets),
            minimum,
            status,
            wording.bound_source(instance),
            *optional,
            figure(wording.best_known(instance), instance.best_known, "literature"),
        )
    return table.without_empty_columns()


def proof_table(results: Results) -> ReportTable:
    """Return the table of bounds proven before the study, each with the command that repeats it."""
    earlier = results.instances.dropna(subset="bound_command")
    basis = "were verified as they were proven"
    if earlier["recorded_in"].notna().any():
        basis = "were not verified again"
    table = ReportTable(
        "Proofs made earlier",
        f"These bounds {basis}, and have no certificate here. A command "
        "with a time limit may need more on another machine.",
        ["instance", "bound", "to repeat the proof"],
        [0, 2],
    )
    for one in earlier.itertuples():
        table.add(one.name, count(one.lower_bound), one.bound_command)
    return table


def _best_and_mean_cells(results: Results) -> dict[tuple[str, str], Cell]:
    """Return a cell that reads "best (mean)" for each (instance, method)."""
    rows = results.summary.assign(wins=statistics.winners(results.summary))
    return {
        (row.instance, row.method): best_if(
            row.wins,
            figure(
                (f"{exact(row.best)} ({wording.mean(row)})" if row.runs else wording.UNKNOWN)
                + marks(row),
                row.mean,
            ),
        )
        for row in rows.itertuples()
    }


def gap_table(results: Results) -> ReportTable:
    """Return the table "Gaps": the objectives, gaps and times of each method on each instance."""
    has_likely = results.has_likely_minimum
    has_known = bool(results.instances["best_known"].count())
    likely_note = ""
    optional_headings = []
    if has_likely:
        likely_note = " The gap to the likely minimum is a likely upper limit, and no proof."
        optional_headings.append("likely gap, at most")
    if has_known:
        optional_headings.append("gap to best known")
    table = ReportTable(
        "Gaps",
        f"The gap is how far the mean {results.measure} lies above the minimum: one figure "
        "where the minimum is proven, and "
        "otherwise the interval that must hold it. Hits are the runs that reached the "
        "target, which unless one was given is "
        "the study's best cover. The expected time to it counts restarts." + likely_note,
        [
            "instance",
            "method",
            "best",
            "mean (sd)",
            "gap to minimum",
            *optional_headings,
            "time to best",
            "hits",
            "expected time",
            "best known",
        ],
        [0, 1],
    )
    reached = summaries.success(summaries.times_to_target(results.instances, results.runs)).drop(
        columns="runs"
    )
    known = results.instances.set_index("name")["best_known"]
    rows = (
        results.summary.merge(reached, how="left", on=["instance", "method"])
        if len(reached)
        else results.summary.reindex(columns=[*results.summary.columns, *reached.columns[2:]])
    )
    clean = statistics.is_clean(rows)
    least = rows["best"].astype(float).where(clean).groupby(rows["instance"]).transform("min")
    smallest = clean & (rows["best"].astype(float) == least)
    for row in rows.assign(wins=statistics.winners(rows), smallest=smallest).itertuples():
        optional = []
        if has_likely:
            optional.append(figure(likely(percent(row.gap_likely)), row.gap_likely, "likely"))
        if has_known:
            optional.append(figure(percent(row.gap_best_known), row.gap_best_known))
        table.add(
            row.instance,
            row.method + marks(row),
            best_if(row.smallest, count(row.best)),
            best_if(row.wins, figure(wording.mean_and_sd(row), row.mean)),
            gap(row.gap_low, row.gap_high),
            *optional,
            figure(wording.seconds(row.seconds_to_best), row.seconds_to_best),
            figure(f"{exact(row.successes)}/{row.runs + row.failed}", row.success_rate),
            figure(wording.seconds(row.expected_seconds), row.expected_seconds),
            count(known[row.instance], "literature"),
        )
    return table.without_empty_columns()


def ranking_table(results: Results) -> ReportTable:
    """Return the table "Methods": each method's mean rank and mean gap, the best method first."""
    standings = statistics.standings(results.summary)
    instances = int(standings["instances"].max()) if len(standings) else 0
    note = f"Over the {counted(instances, 'instance')} on which every method was run. "
    if instances < statistics.LEAST_INSTANCES:
        note += (
            f"That is too few for intervals or p-values, which need {statistics.LEAST_INSTANCES}."
        )
    else:
        note += "The confidence intervals are of the mean gap, by a bootstrap over instances."
    if (friedman := statistics.friedman(results.summary)) is not None:
        note += (
            " Friedman's test that the methods rank alike: "
            f"{wording.significance(friedman, statistics.concordance(results.summary))} "
            "(Kendall's W)."
        )
    gaps = [" of the gap to the best cover", " of the gap to the lower bound"]
    if results.instances["proven"].all():
        gaps = [""]
    table = ReportTable(
        "Methods",
        note,
        [
            "method",
            "mean rank",
            "mean gap",
            "instances with every run best",
            *(f"95% confidence interval{which}" for which in gaps),
        ],
        [0],
    )
    intervals = statistics.intervals(results.summary).set_index("method")
    for row in standings.itertuples():
        ends = intervals.loc[row.method].tolist()
        spans = [
            figure(wording.UNKNOWN if pd.isna(a) else f"{percent(a)} to {percent(b)}", a)
            for a, b in (ends[:2], ends[2:])
        ]
        table.add(
            row.method + marks(row),
            best_if(
                row.mean_rank == standings["mean_rank"][0],
                figure(f"{row.mean_rank:.2f}", row.mean_rank),
            ),
            gap(row.gap_low, row.gap_high),
            count(row.always_at_best),
            *spans[: len(gaps)],
        )
    return table.without_empty_columns()


def pair_table(results: Results) -> ReportTable:
    """Return the table "Head to head": each pair of methods' wins, ties, losses and test."""
    pairs = statistics.pairwise(results.summary, results.against)
    tested = bool(pairs["p_holm"].notna().any())
    test = (
        "The p-values are of Wilcoxon's exact signed-rank test, with Holm's correction. The "
        "effect size is the rank-biserial correlation: 1 if the method wins wherever the two "
        "differ, and -1 if it loses there."
        if tested
        else "There are too few instances for a p-value."
    )
    table = ReportTable(
        "Head to head",
        f"A method wins an instance if its mean {results.measure} is smaller, and loses it by a "
        f"failed or late run. {test}",
        ["method", "against", "wins", "ties", "losses", "p-value", "effect size"],
        [0, 1],
    )
    names = {
        row.method: row.method + marks(row)
        for row in statistics.standings(results.summary).itertuples()
    }
    for row in pairs.itertuples():
        effect = wording.effect_size(row.effect_size) if tested else wording.UNKNOWN
        table.add(
            names[row.method],
            names[row.against],
            count(row.wins),
            count(row.ties),
            count(row.losses),
            figure(wording.p_value(row.p_holm), row.p_holm),
            figure(effect, row.effect_size),
        )
    return table.without_empty_columns()


def sample_table(results: Results) -> ReportTable:
    """Return the table "Samples": each method's exact gaps on small sampled sub-instances."""
    note = f"{wording.ON_SAMPLES} Only the samples whose minimum is proven count."
    table = ReportTable(
        "Samples",
        note,
        ["drawn from", "elements", "method", "proven", "mean gap", "worst gap"],
        [0, 2],
    )
    for row in by_size(results.instances, results.summary).itertuples():
        proven = figure(f"{row.proven}/{row.samples}", row.proven)
        table.add(
            row.sample_of,
            count(row.elements),
            row.method + marks(row),
            proven,
            gap(row.gap, row.gap),
            gap(row.worst_gap, row.worst_gap),
        )
    return table


def published_table(results: Results) -> ReportTable:
    """Return the table that sets the study's results beside the published ones (`--published`)."""
    header, *rows = results.published or [[""]]
    note = (
        f"Each method's best {results.measure} in this study, with its mean in brackets, and then "
        "the published figures, which enter no gap."
    )
    table = ReportTable(
        "Beside the literature",
        note,
        ["instance", *map(printable, results.methods + header[1:])],
        [0],
    )
    ours = _best_and_mean_cells(results)
    for name, *cells in rows:
        table.add(
            name,
            *(ours.get((name, method), wording.UNKNOWN) for method in results.methods),
            *(
                Cell(printable(text), _number(text), "literature") if text else wording.UNKNOWN
                for text in cells
            ),
        )
    return table


def _number(text: str) -> float | None:
    """Return the number in a cell's text, which may have a decimal comma, or None if it is none."""
    return float(text.replace(",", ".")) if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", text) else None


def failure_table(results: Results) -> ReportTable:
    """Return the table "Failed runs", with one row for each instance, method and reason."""
    table = ReportTable(
        "Failed runs",
        f"These have no {results.measure}, and rank last.",
        ["instance", "method", "runs", "reason"],
        [0, 1, 3],
    )
    for failure in wording.failures(results):
        table.add(*failure)
    return table


def all_tables(results: Results, *, with_statistics: bool = True) -> list[ReportTable]:
    """Return the report's tables in their order, without those that have no rows.

    Without `with_statistics`, the ranking and the tables by pair and by class are left out.
    """
    makers = [sample_table, gap_table, instance_table, published_table, failure_table]
    if with_statistics:
        makers += [class_table, ranking_table, pair_table]
    makers.append(proof_table)
    return [table for make in makers if (table := make(results)).rows]
