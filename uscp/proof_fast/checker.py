"""The compiled check of a whole `Cases`, `Search` or `Tables` proof.

The streams of the first two are checked on several threads. `Tables` is checked by the plain
checker's own code in `uscp/proof/check_tables.py`, on arrays, and with its inner loop compiled from
the same text.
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
from uscp.proof_fast.trees import TreeChecker, TreeProblem, count_steps

_least_sums = inlined(least_sums)


@kernel
def _lower(
    new: Array, left: Array, right: Array, digits: Array, first: Indices, added: int
) -> None:
    """Lower entries of the table `new` to sums of entries of `left` and `right`, as a kernel.

    It is the plain checker's `least_sums`, compiled, and takes the same arguments.
    """
    _least_sums(new, left, right, digits, first, added)


def _lower_by_lists(
    new: Array, left: Array, right: Array, digits: list[list[int]], first: Indices, added: int
) -> None:
    """Lower entries of the table `new` to sums of entries of `left` and `right`, in compiled code.

    It takes the arguments of the plain checker's `least_sums`, and turns the lists of `digits` into
    the array that the kernel needs.
    """
    _lower(new, left, right, np.array(digits, np.int64).reshape(-1, 5), first, added)


COMPILED = Arithmetic(lambda size, value: np.full(size, value, np.int32), _lower_by_lists)
"""The arithmetic with which `check_tables` keeps its tables in arrays and sums them in a kernel."""


NewChecker = Callable[[], StreamChecker | TreeChecker]
"""A function that makes the checker for one list of steps of a `Cases` or `Search` proof."""


def check_quickly(
    rows: Sequence[Row],
    proof: rules.Long,
    costs: Costs,
    meter: Meter,
    read_member: ReadMember | None = None,
    threads: int = 1,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> int:
    """Check a `Cases`, `Search` or `Tables` proof in compiled code, and return its bound.

    The verdict is that of `check_plainly`, the check in plain Python. `read_member` reads the
    blocks of steps that lie in the certificate's ZIP file. Up to `threads` of the proof's lists of
    steps are checked at once, and `on_progress` is told how many blocks are done, and of how many.
    """
    if isinstance(proof, rules.Tables):
        return check_tables(rows, proof, costs, meter, COMPILED)
    done = count(1)
    total = sum(map(len, proof.streams))
    failed = False

    def check_one(new_checker: NewChecker, chunks: list[str]) -> None:
        """Check one list of steps with its own checker. Give up once another list has failed."""
        checker = new_checker()
        for chunk in chunks:
            require(not failed, "another stream has failed")
            meter.look_at_the_clock()
            data = unpacked(chunk, read_member, meter)
            # The steps of `Cases` take little time for each byte, so they are not counted.
            if isinstance(checker, TreeChecker):
                meter.take_steps(count_steps(data))
            checker.feed(data)
            on_progress(next(done), total)
        checker.finish()

    def check_all(checkers: Iterable[NewChecker], streams: list[list[str]]) -> None:
        """Check each list of steps with its checker on a pool of threads, a batch at a time."""
        nonlocal failed
        pairs = zip(checkers, streams, strict=True)
        with ThreadPoolExecutor(threads) as pool:
            try:
                while batch := list(islice(pairs, 32 * threads)):
                    list(pool.map(check_one, *zip(*batch, strict=True)))
            finally:
                failed = True  # which ends the threads soon, after Ctrl-C too

    if isinstance(proof, rules.Cases):
        problem = CaseProblem(rows, costs, proof.bound - 1, proof.scale)
        cases = cases_of(proof.splits, problem.sets)
        check_all((partial(StreamChecker, problem, case) for case in cases), proof.streams)
    else:
        tree = TreeProblem(rows, costs, proof.bound, proof.capacity)
        check_all([partial(TreeChecker, tree)] * len(proof.streams), proof.streams)
        tree.skipped.settle(len(proof.streams))
    return proof.bound
