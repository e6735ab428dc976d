"""The checker refuses what it does not know, and what would exhaust it."""

import gzip
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import pytest

import uscp
from uscp.model.instance import rows_of
from uscp.proof.checker import check
from uscp.proof.limits import OutOfTime
from uscp.proof.rules import TRIVIAL, Branch, Dual, ProofError, Reduce, Split, Subinstance, Tree

from support import uscp_json

CASES = Path(__file__).parent / "cases"


@dataclass(frozen=True)
class Novel:
    bound: int = 2


@pytest.mark.parametrize("costs", [None, [2, 3]])
@pytest.mark.parametrize("proof", [Novel(), Tree(9, [Novel()]), Reduce(0, [Novel()], TRIVIAL)])
def test_a_rule_or_step_that_is_not_known_is_refused(proof, costs):
    with pytest.raises(ProofError, match="Novel"):
        check([[0, 1]], proof, costs)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ([CASES / "folds.json", CASES / "folds.certificate.json"], "than its size allows"),
        (["cyc7", CASES / "deep_tree.certificate.json.gz"], "more steps than its size allows"),
        ([CASES / "triangle.json", CASES / "overflow.certificate.json", "--costs"], "digits"),
    ],
    ids=["folds", "deep tree", "overflow"],
)
@pytest.mark.slow
def test_a_certificate_that_would_exhaust_or_crash_the_checker_is_refused(words, reason):
    assert reason in uscp_json("verify", *words, status=1)["error"]


@pytest.mark.slow
def test_a_deep_tree_whose_file_is_large_enough_is_followed_to_its_end():
    content = gzip.decompress((CASES / "deep_tree.certificate.json.gz").read_bytes())
    Path("deep.json").write_bytes(content)
    assert "leaves a case open" in uscp_json("verify", "cyc7", "deep.json", status=1)["error"]


def test_open_cases_do_not_each_hold_a_copy_of_the_instance():
    rows = rows_of(uscp.load("cyc7"))
    tracemalloc.start()
    with pytest.raises(ProofError, match="open"):
        check(rows, Tree(1, [Branch(-1)] * 5000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * len(rows)  # less than a byte for each element of each case


def test_a_part_that_lists_one_long_row_over_and_over_is_refused():
    with pytest.raises(ProofError, match="memory"):
        check([range(10_000)], Split(0, [Subinstance([0] * 10_000, TRIVIAL)]))


@pytest.mark.slow
def test_a_deadline_that_has_passed_stops_a_long_check():
    rows = [[element] for element in range(300_000)]
    with pytest.raises(OutOfTime):
        check(rows, Dual(1, 1, [1] * len(rows)), deadline=0)
