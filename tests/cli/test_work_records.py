"""A work folder is hearsay: it is checksummed, named in every output, and never beats a cover."""

import hashlib
import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import uscp
from uscp.catalogue import best_known, shipped_bounds
from uscp.exact.engines.lp_search import record
from uscp.exact.engines.lp_search.division import Division
from uscp.exact.interval import Interval
from uscp.model.errors import InputError
from uscp.proof.rules import LEAF

from made_up import made_up
from support import ROOT, uscp_command

pytestmark = pytest.mark.slow

SAMPLE = ROOT / "tests/release/samples/format-4"
SMALL = SAMPLE / "small.hgr"
MINIMUM = 15
RECORD = Path("work/proof.json")
RECORDED = "recorded in work, and not verified again"


def old_record(**changes):
    """Write the sample of format 1, with changes to its one proof."""
    document = json.loads((SAMPLE / "proof.json").read_text())
    (part,) = document["parts"].values()
    part["proofs"][0] |= changes
    save(document)
    return document, part


def save(document):
    RECORD.parent.mkdir(exist_ok=True)
    RECORD.write_text(json.dumps(document, separators=(",", ":")))


def prove(**options):
    return uscp.bound(SMALL, "lp-search", prove=True, work="work", jobs=1, **options)


def test_a_new_record_has_the_documented_checksum_and_an_edit_is_refused():
    found = prove()
    before = RECORD.read_bytes()
    RECORD.write_bytes(edited := before.replace(b'"rounds":', b'"rounds":1'))
    with pytest.raises(InputError, match="checksum is wrong"):
        prove()
    assert RECORD.read_bytes() == edited
    assert json.loads(before)["checksum"] == hashlib.sha256(before[79:].rstrip()).hexdigest()
    assert found.recorded_in is None


def test_a_case_that_is_marked_is_checked_again():
    shutil.copytree(SAMPLE.with_name("work-2"), "work")
    RECORD.write_text(RECORD.read_text().replace('"closed":"1"', '"closed":"?"'))
    found = prove()
    assert (found.lower_bound, found.recorded_in) == (MINIMUM, None)


def test_a_record_of_format_1_gains_no_checksum():
    old_record(closed="0")
    assert prove().proven
    text = RECORD.read_text()
    assert '"closed":"1"' in text and '"format":1' in text and "checksum" not in text


def test_a_finished_proof_that_is_raised_to_the_unfinished_one_deletes_nothing():
    document, part = old_record()
    part["proofs"].append(part["proofs"][0] | {"closed": "0"})
    save(document)
    before = RECORD.read_bytes()
    with pytest.raises(InputError, match="two proofs of one bound"):
        prove()
    assert RECORD.read_bytes() == before


def test_bound_and_its_certificate_say_that_the_bound_is_recorded():
    old_record()
    words = "bound", SMALL, "-e", "lp-search", "--prove", "--work", "work", "-o", "c.json"
    assert RECORDED in uscp_command(*words).stdout
    assert RECORDED in json.loads(Path("c.json").read_text())["note"]


def test_solve_says_that_the_bound_is_recorded(data):
    shutil.copytree(ROOT / "reports/proofs/scp47", "work")
    said = uscp_command("solve", data / "orlib/scp47.txt", "--prove", "--work", "work").stdout
    assert f"proven to be the minimum, by a bound that is {RECORDED}." in said


def test_a_study_says_that_the_bound_is_recorded_and_how_to_make_it_again():
    document, _ = old_record()
    save(document | {"command": "uscp bound small.hgr --work work --prove --work=work"})
    study = uscp.compare(SMALL, "greedy", "none", bounds="work", out="out")
    for text in (str(study), *(Path(f"out/report.{end}").read_text() for end in ("md", "html"))):
        assert RECORDED in " ".join(text.split()) and "too large" not in " ".join(text.split())
    assert study.instances["bound_command"][0] == "uscp bound small.hgr --prove"
    assert "too large to keep" not in uscp_command("verify", "out", SMALL).stdout


def test_no_command_that_repeats_a_proof_reads_a_record(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["uscp", "bound", "small.hgr", "--prove", "--work", "work"])
    prove()
    assert json.loads(RECORD.read_text())["command"] == "uscp bound small.hgr --prove"
    assert not any("--work" in row["command"] for row in shipped_bounds.table().values())


def test_a_recorded_bound_above_a_cover_is_reported_and_the_record_stays():
    old_record(bound=2 * MINIMUM)
    before = RECORD.read_bytes()
    with pytest.raises(uscp.RunError, match=r"contradiction: the record in work claims"):
        prove()
    assert RECORD.read_bytes() == before


def test_a_bound_above_the_best_known_size_is_reported_and_the_record_stays(monkeypatch):
    key = best_known.content_key(uscp.load(SMALL))
    monkeypatch.setitem(best_known.table(), key, best_known.BestKnown("", MINIMUM - 1, "", ()))
    old_record()
    before = RECORD.read_bytes()
    with pytest.raises(uscp.RunError, match="record in work claims a lower bound of 15"):
        prove()
    assert RECORD.read_bytes() == before
    with pytest.raises(uscp.RunError, match="best known cover has 14"):
        uscp.bound(SMALL, "lp-search", prove=True)


def test_a_study_does_not_show_a_minimum_above_the_best_known_size():
    results = made_up({"a": {"mine": [39]}}, {"a": 39}, best_known=38)
    assert not results.instances["proven"][0]
    assert "best known cover has 38" in results.contradictions[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"bound": 10**30},
        {"bound": 10**12},
        {"bound": "15"},
        {"closed": "x"},
        {"closed": "11"},
        {"core_seconds": float("nan")},
        {"weights": [1]},
        {"splits": [0, -1]},
        {"splits": [10**6, -1, -1], "closed": "00"},
        {"splits": [0, 0, -1, -1, -1], "closed": "000"},
        {"splits": [0] * 10**5 + [-1] * (10**5 + 1)},
        {"weights": [[]] * 2**20},
    ],
    ids=lambda changes: str(changes)[:30],
)
def test_a_malformed_record_is_refused_and_left_as_it_is(changes):
    old_record(**changes)
    before = RECORD.read_bytes()
    with pytest.raises(InputError, match="damaged"):
        prove()
    assert RECORD.read_bytes() == before


def test_a_resumed_proof_with_nothing_new_is_not_encoded_again_at_every_slice(monkeypatch):
    interval, division = Interval(uscp.load(SMALL)), Division()
    progress = record.ProofProgress(MINIMUM, np.zeros(1), division, is_inherited=True)
    RECORD.parent.mkdir()
    work = record.WorkFolder(RECORD.parent, interval.instance, None)
    encoded = []
    monkeypatch.setattr(division, "splits", lambda: encoded.append(second) or [LEAF])
    monkeypatch.setattr(record, "time", SimpleNamespace(monotonic=lambda: second))
    for second in (1.0, 2.0, 2.1, 3.0):  # noqa: B007
        work.note(interval, progress, now=False)
    assert encoded == [1.0, 2.0, 3.0]


@pytest.mark.parametrize(
    ("durations", "written_at"),
    [([0.5, 0, 0, 0], [1, 2, 3, 60]), ([0, 0.5, 0, 0], [1, 2, 3, 60]), ([0.5] * 4, [1, 2, 60])],
)
def test_only_a_record_that_stays_slow_to_write_is_written_less_often(
    monkeypatch, durations, written_at
):
    interval = Interval(uscp.load(SMALL))
    progress = record.ProofProgress(MINIMUM, np.zeros(1), Division())
    work = record.WorkFolder(RECORD.parent, interval.instance, None)
    clock, written = SimpleNamespace(now=0), []

    def write(path, text):
        written.append(clock.now)
        clock.now += durations[len(written) - 1]

    monkeypatch.setattr(record, "write_atomically", write)
    monkeypatch.setattr(record, "time", SimpleNamespace(monotonic=lambda: clock.now))
    for clock.now in (1, 2, 3, 60):
        work.note(interval, progress, now=False)
    assert written == written_at
