"""Each engine's bound is checked, and none is lost for the sake of its proof."""

import json
from pathlib import Path

import pytest

import uscp
from uscp.exact.engines import proof_chunks
from uscp.exact.engines import treewidth as treewidth_solver
from uscp.exact.engines.branch import decision, tree
from uscp.exact.engines.branch.solver import branch
from uscp.exact.engines.maxsat import proof_log
from uscp.exact.engines.maxsat.solver import maxsat
from uscp.exact.portfolio import choice
from uscp.exact.portfolio import solver as portfolio_solver
from uscp.exact.portfolio import solver as small_parts
from uscp.model.run import Budget
from uscp.proof.rules import ProofError
from uscp.proof_fast.trees import TreeChecker
from uscp.run.portfolio import portfolio

from support import Reports, check_proof, from_rows, solved, uscp_json

pytestmark = pytest.mark.slow

DENSE = "random:elements=150,sets=120,density=0.2,seed=1"


def grid(side=7):
    """The dominating sets of a square grid. For a side of 7 the least has 12 (OEIS A104519)."""
    cells = [(x, y) for x in range(side) for y in range(side)]
    near = [[s for s, (a, b) in enumerate(cells) if abs(a - x) + abs(b - y) < 2] for x, y in cells]
    return from_rows(near, len(cells))


@pytest.mark.floors
@pytest.mark.parametrize(
    ("solver", "rule"), [("maxsat", "cores"), ("treewidth", "tables"), ("branch", "search")]
)
def test_a_certificate_is_written_and_verified(solver, rule, monkeypatch):
    monkeypatch.setattr(decision, "PLAIN_VISITS", -1)
    found = uscp.bound("sts15", f"{solver}:reduce=false", prove=True, certificate="proof.json")
    assert found.checked_bound == found.lower_bound == 9
    text = Path("proof.json").read_text()
    assert json.loads(text)["format"] == 5 and f'"rule":"{rule}"' in text
    assert uscp_json("verify", "sts15", "proof.json")["lower_bound"] == 9


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: text.replace(b" -", b" "),
        lambda text: text.replace(b"\nl ", b"\nl x"),
        lambda text: text.replace(b"\ni ", b"\n", 1),
    ],
    ids=["missing", "cut short", "signs lost", "garbled", "a clause lost"],
)
def test_a_damaged_trace_leaves_the_bound_as_a_solvers_word(damage, monkeypatch):
    drained = proof_log.Trace.drained
    monkeypatch.setattr(proof_log.Trace, "drained", lambda self: damage(drained(self)))
    reports = solved(maxsat, grid(), reduce=False)
    assert max(reports.bounds) == 12
    assert 0 < check_proof(grid(), reports.proofs[-1]) < 12


def test_without_the_private_switch_the_bound_stays(monkeypatch):
    monkeypatch.delattr("pysolvers.cadical300_tracepr")
    reports = solved(maxsat, grid(), reduce=False)
    assert reports.proofs[-1].bound < max(reports.bounds) == 12


@pytest.mark.parametrize("name", ["maxsat", "treewidth"])
def test_an_engine_that_closes_the_gap_stays_until_it_has_given_its_proof(name, monkeypatch):
    chosen = next(one for one in choice.choose_engines(grid(), 1, False) if one.name == name)
    monkeypatch.setattr(small_parts, "branch_briefly", lambda *_: None)
    monkeypatch.setattr(portfolio_solver, "choose_engines", lambda *_, **__: [chosen])
    monkeypatch.setattr(portfolio_solver, "_prove_again", lambda *_: [])
    portfolio(grid(), Budget(), 0, reports := Reports())
    assert check_proof(grid(), reports.proofs[-1]) == 12


def test_our_engines_prove_again_what_a_stock_solver_has_closed(monkeypatch):
    def stock_first(instance, cores, stock, *_):
        stock_solver = choice.EnginePlan("cp-sat", choice.cp_sat, choice.fixed(1), is_foreign=True)
        return [stock_solver] if stock else choice.choose_engines(instance, cores, stock)

    monkeypatch.setattr(small_parts, "branch_briefly", lambda *_: None)
    monkeypatch.setattr(portfolio_solver, "choose_engines", stock_first)
    portfolio(grid(), Budget(), 0, reports := Reports())
    assert check_proof(grid(), reports.proofs[-1]) == 12


def test_a_proof_that_is_slow_to_check_gives_way_to_the_bound_and_is_made_afterwards(monkeypatch):
    monkeypatch.setattr(tree, "_NUMBERS_A_CHUNK", 100)
    monkeypatch.setattr(decision, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(decision, "_CHECKING_SHARE", 1e-12)
    told, instance = [], uscp.load(DENSE)
    branch(instance, Budget(500), 0, lambda *_, bound, proof, **__: told.append((bound, proof)))
    least, proof = told[-1]
    assert next(proof for bound, proof in told if bound == least) is None
    assert check_proof(instance, proof) == least == uscp.solve(instance, prove=True).size


def test_a_tree_that_is_too_large_to_keep_is_checked_in_its_run_or_written_as_it_is_made(
    monkeypatch, caplog
):
    monkeypatch.setattr(proof_chunks, "MOST_KEPT_BYTES", 10)
    found = uscp.bound(DENSE, "branch", time=500)
    assert found.checked_bound < found.checked_in_run == found.lower_bound
    with caplog.at_level("INFO", "uscp"):
        uscp.bound(DENSE, "branch", prove=True, certificate="proof.zip")
    assert "will take more than" in caplog.text
    assert uscp_json("verify", DENSE, "proof.zip")["lower_bound"] == found.lower_bound


def test_a_search_whose_stream_does_not_hold_gives_no_bound(monkeypatch):
    from uscp.exact.engines.branch import deepening

    dense = deepening.dense_search  # a search that believes in one set less of room
    monkeypatch.setattr(deepening, "dense_search", lambda one, k, w: dense(one, k - 1, w))
    monkeypatch.setattr(decision, "PLAIN_VISITS", -1)
    with pytest.raises(ProofError):
        solved(branch, uscp.load(DENSE))


def test_without_a_proof_to_give_nothing_is_traced_or_checked(monkeypatch):
    monkeypatch.setattr(decision, "PLAIN_VISITS", -1)
    for owner, name in ((proof_log.Trace, "__init__"), (TreeChecker, "__init__")):
        monkeypatch.setattr(owner, name, lambda *_: pytest.fail("it was checked"))
    monkeypatch.setattr(treewidth_solver, "eliminating", lambda *_: pytest.fail("it was checked"))
    for solver in (maxsat, branch, treewidth_solver.treewidth):
        solver(grid(), Budget(with_proof=False), 0, reports := Reports())
        assert max(reports.bounds) == 12


@pytest.mark.parametrize(("name", "least"), [("cyc6", 60), ("clr10", 25)])
def test_the_symmetric_instances_of_the_paper_are_checked(name, least):
    found = uscp.bound(name, "symmetry", prove=True, certificate="proof")
    assert found.checked_bound == found.upper_bound == least
    assert uscp_json("verify", name, "proof")["lower_bound"] == least
