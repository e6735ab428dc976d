"""`uscp counterexample`, with each finding confirmed by brute force."""

import re
import subprocess
from pathlib import Path

import pytest

import uscp
from uscp.formats.save import reads_back
from uscp.model.instance import rows_of

from support import (
    EXAMPLES,
    SHELL_SCRIPTS,
    USCP,
    from_rows,
    given_enough_time,
    least_cost,
    optimum,
    unix_only,
    uscp_command,
    uscp_json,
)

PLANTED = Path(__file__).with_name("planted.py")
AMPLE = 300  # seconds; a search ends with its finding


def greedy_size(rows):
    size = 0
    while rows:
        sets = sorted({s for row in rows for s in row})
        best = max(sets, key=lambda s: sum(s in row for row in rows))
        rows, size = [row for row in rows if best not in row], size + 1
    return size


def each_with_one_part_less(rows):
    for s in {s for row in rows for s in row}:
        yield [left for row in rows if (left := [one for one in row if one != s])]
    for place, row in enumerate(rows):
        yield rows[:place] + rows[place + 1 :]
        for s in row if len(row) > 1 else ():
            yield [*rows[:place], [one for one in row if one != s], *rows[place + 1 :]]


@pytest.mark.parametrize("start", [(), "sts27", "cyc5"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_greedy_fails_on_a_few_elements_and_nothing_can_be_removed(start, seed):
    found = uscp.counterexample("greedy", start, seed=seed, time=AMPLE)
    rows = rows_of(found.instance)
    assert found.shrunk and (start or len(rows) <= 8)
    assert found.size == greedy_size(rows) > least_cost(rows) == found.minimum
    assert all(greedy_size(less) == least_cost(less) for less in each_with_one_part_less(rows))


@pytest.mark.floors
def test_the_worst_case_of_greedy_is_at_least_twice_the_minimum():
    found = given_enough_time(
        lambda time: uscp.counterexample("greedy", worst=True, elements=30, time=time),
        lambda found: found.ratio >= 2,
    )
    rows = rows_of(found.instance)
    assert found.most_elements <= 30
    assert greedy_size(rows) / least_cost(rows) == found.ratio >= 2


@pytest.mark.parametrize(
    ("name", "kind", "sets", "elements", "reason"),
    [
        ("skips_the_last_set", "error", 2, 1, "not a cover"),
        ("has_words_of_32_bits", "error", None, 33, "misses 1 element: 33"),
        ("drops_both_of_two_equal_sets", "larger", 2, 1, "has 2 sets"),
        ("divides_by_a_sets_size", "error", 2, 1, "ZeroDivisionError"),
        ("spins_on_a_ring", "hang", 2, 3, "still running"),
        ("has_a_bound_too_high", "larger", None, None, "the minimum is"),
        ("remembers_only_how_many_are_left", "larger", None, None, "the minimum is"),
        ("has_a_stack_of_seven", "larger", 9, 8, "has 9 sets, and the minimum is 8"),
        ("aborts_when_wide", "error", 18, 1, "its process"),
        ("overlooks_a_random_set", "larger", 5, 1, "has 5 sets"),
    ],
)
@pytest.mark.slow
def test_each_planted_bug_is_exposed_and_shrunk(name, kind, sets, elements, reason):
    found = uscp.counterexample(f"{PLANTED}:{name}", time=AMPLE, call_time=0.2)
    assert (found.found, found.kind, found.shrunk) == (True, kind, True)
    assert reason in found.reason
    assert found.minimum == optimum(found.instance) == len(found.better_cover)
    assert sets in (None, found.sets) and elements in (None, found.elements)
    is_random = name == "overlooks_a_random_set"
    assert (found.other_seeds_failed < found.other_seeds) == is_random


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.slow
def test_an_exact_method_passes_thousands_of_calls_in_one_process(costs):
    def search(seconds):
        Path("processes").write_text("")
        found = uscp.counterexample(
            f"{PLANTED}:notes_its_process", time=seconds, costs=costs, elements=20
        )
        assert not found.found, found
        return found

    given_enough_time(search, lambda found: found.tried > 1000, seconds=2)
    assert len(set(Path("processes").read_text().split())) == 1


@pytest.mark.slow
def test_a_method_that_is_merely_slow_is_not_said_to_hang():
    long_cover = from_rows([[s] for s in range(27)], 27)
    found = uscp.counterexample(f"{PLANTED}:by_brute_force", long_cover, time=1, call_time=1)
    assert not found.found


def test_costs_are_varied_and_then_made_plain():
    found = uscp.counterexample(f"{PLANTED}:ignores_costs", costs=True, time=AMPLE)
    assert found.cost > found.minimum == found.instance.costs.min()
    assert (found.sets, found.elements) == (2, 1)
    assert sorted(found.instance.costs.tolist()) in ([0, 1], [1, 2])


@pytest.mark.slow
def test_state_between_calls_is_named_and_no_instance_is_blamed(caplog):
    found = given_enough_time(
        lambda time: uscp.counterexample(f"{PLANTED}:fails_on_its_second_call", time=time),
        lambda found: found.tried > 2 or found.found,
    )
    assert not found.found
    assert "may keep state" in caplog.text


def test_names_survive_shrinking():
    sets = {"lure": "bcde", "left": "abc", "right": "def", "idle": "a"}
    found = uscp.counterexample(
        "greedy", uscp.Instance.from_sets({k: [*v] for k, v in sets.items()})
    )
    assert found.better_cover == ["left", "right"] and "lure" in found.cover


@pytest.mark.parametrize("out", [[], ["-o", "it.txt"], ["-o", "it.json.gz"]])
@pytest.mark.slow
def test_the_command_exits_1_and_its_last_line_repeats_the_failure(out):
    shown = uscp_command("counterexample", "-m", "greedy", *out, status=1).stdout
    assert "greedy fails on 4 elements and 3 sets" in shown
    assert shown.count("*") == 3 + 2
    repeat = shown.splitlines()[-1].removeprefix("To repeat it: ")
    again = subprocess.check_output(repeat.replace("uscp", " ".join(USCP)), shell=True, text=True)
    assert re.match(r"Cover of 3 sets .*at least 2", again)
    assert not out or optimum(uscp.load(out[1])) == 2


@pytest.mark.parametrize(
    ("file", "costs", "format"),
    [
        ("it.csv", True, "matrix"),
        ("it.xlsx", False, "matrix"),
        ("it.hgr", False, "pace-hs"),
        ("it.hgr", True, "orlib"),
        ("it.gr", False, "orlib"),
    ],
)
def test_a_finding_is_written_whatever_the_extension_can_hold(file, costs, format, caplog):
    found = uscp.counterexample("greedy", costs=costs, out=file)
    assert ("so it is written as orlib" in caplog.text) == (format == "orlib")
    assert uscp.load(file, format=format, costs=costs).fingerprint == found.instance.fingerprint
    assert reads_back(found.instance, Path(file)) == format


@unix_only(SHELL_SCRIPTS)
@pytest.mark.slow
def test_a_program_is_judged_too():
    program = f"command:run={EXAMPLES / 'solver.sh'} {{instance}},format=pace-hs"
    found = uscp_json("counterexample", "-m", program, "--time", AMPLE, status=1)
    rows = [
        [s for s, held in found["instance"].items() if e in held]
        for e in range(1, found["elements"] + 1)
    ]
    assert found["size"] > found["minimum"] == least_cost(rows)


def test_without_a_finding_it_says_how_many_it_tried_and_writes_nothing():
    words = "counterexample", "-m", f"{PLANTED}:exact", "--time", 0.1, "-o", "none.txt"
    assert re.match(r"No failure on [\d,]+ instance.* no proof", uscp_command(*words).stdout)
    assert not Path("none.txt").exists()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("tabu", {"costs": True}, "unit costs alone"),
        ("greedy", {"elements": 0}, "--elements must be"),
        ("greedy", {"call_time": 0}, "--call-time must be"),
        ("cp-sat", {}, "is a solver"),
    ],
)
def test_mistakes_are_refused(method, options, message):
    with pytest.raises(uscp.InputError, match=message):
        uscp.counterexample(method, **options)
