"""Describe a study's experimental set-up, in paragraphs that can go into a paper."""

from typing import Any

import pandas as pd

from uscp.model.errors import counted
from uscp.report import wording
from uscp.study.analysis.results import Results

TITLE = "Experimental set-up"
_HARDWARE = ("processor", "cores", "memory", "system")
_LEAST_TIMED_SECONDS = 0.05
_LEAST_CORE_SHARE = 0.7


def paragraphs(results: Results) -> list[str]:
    """Return paragraphs on the machines, the protocol, each method and the bounds."""
    machines = " ".join(map(_machine, results.environments))
    made = results.runs[results.runs["kind"] == "method"]
    methods = [_method(results, label, own) for label, own in made.groupby("method", sort=False)]
    return [text for text in (machines, _protocol(results), *methods, _bounds(results)) if text]


def low_cpu_shares(results: Results) -> dict[str, float]:
    """Return the methods that got much less than a core, each with its ratio of CPU to wall time.

    A run that is too short to time reliably is taken to have had a whole core.
    """
    runs = results.runs[results.runs["kind"] == "method"].dropna(subset="cpu_seconds")
    is_timed = runs["seconds"] >= _LEAST_TIMED_SECONDS
    runs = runs.assign(cpu_seconds=runs["cpu_seconds"].where(is_timed, runs["seconds"]))
    sums = runs.groupby("method", sort=False)[["cpu_seconds", "seconds"]].sum()
    sums = sums[sums["seconds"] > 0]
    shares = sums["cpu_seconds"] / sums["seconds"]
    return dict(shares[shares < _LEAST_CORE_SHARE])


def _machine(facts: dict[str, Any]) -> str:
    """Return a sentence on one machine's hardware and software, from a run's environment."""
    processor, cores, memory, system = (facts.get(key, "unknown") for key in _HARDWARE)
    versions = ", ".join(
        f"{name} {value}" for name, value in facts.items() if name not in _HARDWARE
    )
    return (
        f"Runs were made on {processor} (cores: {cores}; memory: {memory}) under {system}, "
        f"with {versions}."
    )


def _protocol(results: Results) -> str:
    """Return the paragraph on the number of instances, and on how runs were timed."""
    text = (
        f"The study has {counted(len(results.instances), 'instance')}. A run's time includes its "
        "first cover, and leaves out reading the instance and compiling."
    )
    if results.at_time is not None:
        text += f" Each run counts as if it had been stopped after {results.at_time:g} s."
    return text


def _method(results: Results, label: str, runs: pd.DataFrame) -> str:
    """Return the paragraph on one method: its `runs`, seeds, budget, parameters and mean times."""
    facts = next((one for one in results.setup if one["method"] == label), {})
    seeds = sorted(set(runs["seed"].dropna()))
    each = runs.groupby("instance").size()
    count = "" if each.min() == each.max() else "up to "
    text = f"{label} made {count}{counted(int(each.max()), 'run')} on each instance"
    if len(seeds) > 1 and seeds[-1] - seeds[0] == len(seeds) - 1:
        text += f", with the seeds {seeds[0]} to {seeds[-1]}"
    elif seeds:
        noun = "seeds" if len(seeds) > 1 else "seed"
        text += f", with the {noun} {', '.join(map(str, seeds))}"
    if budgets := facts.get("budgets"):
        text += f"{' and' if seeds else ', with'} a limit of {' or '.join(budgets)}"
    values = [
        f"{name}={' or '.join(map(str, taken))}"
        for name, taken in facts.get("parameters", {}).items()
    ]
    text += f" ({', '.join(values)})." if values else "."
    if pd.notna(wall := runs["seconds"].mean()):
        text += f" A run took {wording.seconds(wall)} of wall time"
        if pd.notna(cpu := runs["cpu_seconds"].mean(skipna=True)):
            text += f" and {wording.seconds(cpu)} of processor time"
        if (counts := runs["iterations"].dropna()).any():
            text += f", for {counted(round(counts.mean()), 'iteration')}"
        text += ", on average."
    return text


def _bounds(results: Results) -> str:
    """Return the paragraph on the lower bounds and what they rest on, or "" if there are none."""
    bounded = results.instances.dropna(subset="lower_bound")
    if not len(bounded):
        return ""
    proven = counted(int(bounded["proven"].sum()), "instance")
    sentences = [f"The minimum is proven on {proven}.", *wording.lower_bounds(results.instances)]
    if shipped := int((bounded["bound_source"] == "known").sum()):
        sentences.append(f"The bounds of {counted(shipped, 'instance')} are shipped with uscp.")
    return " ".join(sentences)
