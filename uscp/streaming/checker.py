"""The compiled check of the long rules, on several threads."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, require
from uscp.proof.check_cases import cases_of
from uscp.proof.check_tables import check_tables
from uscp.proof.chunks import ReadMember, unpacked
from uscp.proof.limits import Meter
from uscp.streaming.cases import Question, StreamChecker
from uscp.streaming.tables import COMPILED
from uscp.streaming.trees import TreeChecker, TreeQuestion, count_steps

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
        question = Question(rows, costs, proof.bound - 1, proof.scale)
        cases = cases_of(proof.splits, question.sets)
        check_all((partial(StreamChecker, question, case) for case in cases), proof.streams)
    else:
        tree = TreeQuestion(rows, costs, proof.bound, proof.capacity)
        check_all([partial(TreeChecker, tree)] * len(proof.streams), proof.streams)
        tree.debts.settle(len(proof.streams))
    return proof.bound
