"""The compiled check of the long rules, on several threads.

The arithmetic of `uscp/proof/check_tables.py`, on arrays and compiled from the same text.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice

import numpy as np

from uscp.kernels.jit import Array, inlined, kernel
from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, require
from uscp.proof.check_cases import cases_of
from uscp.proof.check_tables import Arithmetic, Indices, check_tables, least_sums
from uscp.proof.chunks import ReadMember, unpacked
from uscp.proof.limits import Meter
from uscp.proof_fast.cases import CaseProblem, StreamChecker
from uscp.proof_fast.trees import TreeChecker, TreeQuestion, count_steps

_least_sums = inlined(least_sums)


@kernel
def _lower(
    new: Array, left: Array, right: Array, digits: Array, first: Indices, added: int
) -> None:
    _least_sums(new, left, right, digits, first, added)


def _lower_by_lists(
    new: Array, left: Array, right: Array, digits: list[list[int]], first: Indices, added: int
) -> None:
    _lower(new, left, right, np.array(digits, np.int64).reshape(-1, 5), first, added)


COMPILED = Arithmetic(lambda size, value: np.full(size, value, np.int32), _lower_by_lists)


NewChecker = Callable[[], StreamChecker | TreeChecker]


def check_quickly(
    rows: Sequence[Row],
    proof: rules.Long,
    costs: Costs,
    meter: Meter,
    read_member: ReadMember | None = None,
    threads: int = 1,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> int:
    """As `check_plainly` does. `on_progress` is told how many chunks are done."""
    if isinstance(proof, rules.Tables):
        return check_tables(rows, proof, costs, meter, COMPILED)
    done, total, failed = count(1), sum(map(len, proof.streams)), False

    def check_one(new_checker: NewChecker, chunks: list[str]) -> None:
        checker = new_checker()
        for chunk in chunks:
            require(not failed, "another stream has failed")
            meter.look_at_the_clock()
            data = unpacked(chunk, read_member, meter)
            if isinstance(checker, TreeChecker):  # the steps of cases take little time a byte
                meter.take_steps(count_steps(data))
            checker.feed(data)
            on_progress(next(done), total)
        checker.finish()

    def check_all(checkers: Iterable[NewChecker], streams: list[list[str]]) -> None:
        nonlocal failed
        pairs = zip(checkers, streams, strict=True)
        with ThreadPoolExecutor(threads) as pool:
            try:
                while batch := list(islice(pairs, 32 * threads)):
                    list(pool.map(check_one, *zip(*batch, strict=True)))
            finally:
                failed = True  # which ends the threads soon, after Ctrl-C too

    if isinstance(proof, rules.Cases):
        question = CaseProblem(rows, costs, proof.bound - 1, proof.scale)
        cases = cases_of(proof.splits, question.sets)
        check_all((partial(StreamChecker, question, case) for case in cases), proof.streams)
    else:
        tree = TreeQuestion(rows, costs, proof.bound, proof.capacity)
        check_all([partial(TreeChecker, tree)] * len(proof.streams), proof.streams)
        tree.debts.settle(len(proof.streams))
    return proof.bound
