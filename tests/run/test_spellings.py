"""Two things that are spelt alike stay apart, and two spellings of one thing act alike."""

import json
from pathlib import Path

import pytest

import uscp
from uscp.formats.certificates import checked_bound
from uscp.formats.source import open_source
from uscp.run import jobs
from uscp.run.specs import method_spec

TWINS = uscp.Instance.from_sets({1: ["a"], "1": ["b", "c"], "all": ["a", "b", "c"], "b": ["b"]})


@pytest.mark.parametrize("label", [1, "1"])
def test_a_number_and_its_text_are_different_labels_where_both_exist(label):
    found = uscp.solve(TWINS, keep=[label])
    assert found.keep == [label]
    assert label in found.cover
    uscp.bound(TWINS, "branch", keep=[label], certificate="proof.json")
    assert json.loads(Path("proof.json").read_text())["keep"] == [label]
    assert checked_bound(TWINS, open_source("proof.json"))[1].keep == [label]


def test_a_default_that_is_spelt_out_is_the_same_method(monkeypatch):
    assert method_spec("weighting:reduce=true").options == {}
    monkeypatch.setattr(jobs, "_bound_then_search", None)
    assert uscp.solve("sts81", "weighting:reduce=true", time=0.1).size >= 61


def test_naming_the_portfolio_is_the_default_of_bound(monkeypatch):
    monkeypatch.setattr("uscp.run.jobs.search_job", None)
    assert uscp.bound("sts9", "portfolio").proven
