"""A small file cannot buy much memory or time by compression, and honest proofs still pass."""

import base64
import bz2
import gzip
import json
import lzma
import shutil
import struct
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import pytest

import uscp
from uscp.model.errors import InputError
from uscp.model.instance import rows_of
from uscp.model.settings import ReadOptions
from uscp.proof.certificate import Certificate
from uscp.proof.check_search import COUNT, SHORT
from uscp.proof.checker import check
from uscp.proof.rules import (
    TRIVIAL,
    Count,
    ProofError,
    Search,
    Short,
    Split,
    Subinstance,
    Tables,
    Tree,
)
from uscp.study.audit.audit import audit
from uscp.study.supplied_bounds import read_given

from support import from_rows, uscp_process

CASES = Path(__file__).parent / "cases" / "exhausting"
REASONS = {
    "noop.zip": "more steps than its size allows",
    "skips.json.gz": "more steps than its size allows",
    "spaces.json.bz2": "that its size allows",
    "lists.json.gz": "that its size allows",
    "lzma.zip": "neither stored nor packed with deflate",
}
TRIANGLE = from_rows([[0, 1], [1, 2], [0, 2]], 3)


def document(proof):
    return Certificate("triangle", TRIANGLE.fingerprint, proof).to_bytes(compressed=False)


def chunk(*numbers):
    return zlib.compress(bytes([1, *numbers]))


def inline(content):
    return base64.b64encode(content).decode()


def given(path):
    return [one[1] for _, one in read_given([path], [TRIANGLE])]


def write_zip(proof, members=(), method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile("proof.zip", "w", method) as file:
        file.writestr("certificate.json", document(proof))
        for name, content in members:
            file.writestr(name, content)
    return Path("proof.zip")


@pytest.mark.parametrize("name", REASONS)
@pytest.mark.slow
def test_verify_refuses_a_file_that_would_exhaust_it(name, data):
    done = uscp_process("verify", "scp41", CASES / name, status=2 if "that" in REASONS[name] else 1)
    assert REASONS[name] in done.stdout + done.stderr


@pytest.mark.parametrize("name", REASONS)
def test_bounds_refuses_a_file_that_would_exhaust_it(name, data):
    with pytest.raises(InputError, match=REASONS[name]):
        list(read_given([CASES / name], [uscp.load("scp41")]))


@pytest.mark.slow
def test_a_report_with_a_file_that_would_exhaust_it_is_rejected(data):
    uscp.compare("scp41", "greedy", "lp", runs=1, iterations=1, jobs=1, out="report")
    [certificate] = Path("report/certificates").iterdir()
    for name, reason in REASONS.items():
        shutil.copyfile(CASES / name, certificate)
        [verdict] = audit(Path("report"), [], ReadOptions()).instances
        # A report's certificate is never a ZIP file.
        assert ("not valid JSON" if name.endswith(".zip") else reason) in verdict.errors[0]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_no_compression_hides_millions_of_values(pack):
    content = document(Tree(2, [Count()])).replace(b"{", b'{"x":[' + b"[]," * 10**6 + b"0],", 1)
    Path("proof").write_bytes(pack(content))
    with pytest.raises(InputError, match="values, and its size allows"):
        given("proof")


def test_a_compressed_instance_may_unpack_to_more_than_a_certificate():
    Path("wide.hgr.gz").write_bytes(gzip.compress(b"p hs 2 1\n" + b"\n" * 2**21 + b"1 2\n"))
    assert uscp.load("wide.hgr.gz").n_sets == 2


@pytest.mark.parametrize("in_chunk", [False, True])
def test_idle_steps_count_against_the_packed_size(in_chunk):
    steps = inline(chunk(*[SHORT, 0] * 60_000, COUNT, 0))
    proof = Search(2, 1, [[steps]]) if in_chunk else Tree(2, [Short()] * 60_000 + [Count()])
    Path("proof").write_bytes(gzip.compress(document(proof)))
    with pytest.raises(InputError, match="more steps"):
        given("proof")
    with pytest.raises(ProofError, match="more steps"):
        check(rows_of(TRIANGLE), proof, file_size=Path("proof").stat().st_size)


def test_a_monotonous_proof_of_our_own_is_packed_so_that_it_passes():
    made = Certificate("triangle", TRIANGLE.fingerprint, Tree(2, [Short()] * 60_000 + [Count()]))
    Path("proof").write_bytes(made.to_bytes(compressed=True))
    assert given("proof") == [2]


@pytest.mark.parametrize(
    ("offset", "layout", "value", "reason"),
    [
        (6, "<H", 99, "is refused|workbook|xlsx"),
        (8, "<H", 1, "encrypted"),
        (10, "<H", zipfile.ZIP_BZIP2, "neither stored"),
        (20, "<I", 10**6, "larger packed"),
        (24, "<I", 2**31, "too large"),
        (24, "<I", 1000, "shorter than it says"),
        (42, "<I", 1, "overlaps"),
    ],
)
def test_a_zip_file_whose_list_of_members_lies_is_refused(offset, layout, value, reason):
    path = write_zip(Search(2, 1, [["@c"]]), [("c", chunk(COUNT, 0))])
    assert given(path) == [2]
    content = bytearray(path.read_bytes())
    struct.pack_into(layout, content, content.rindex(b"PK\x01\x02") + offset, value)
    path.write_bytes(content)
    with pytest.raises(InputError, match=reason):
        given(path)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_zip_file_with_two_members_of_one_name_is_refused():
    path = write_zip(Search(2, 1, [["@c"]]), [("c", b""), ("c", chunk(COUNT, 0))])
    with pytest.raises(InputError, match="two members of one name"):
        given(path)


def test_tables_that_would_grow_too_large_are_refused_before_any_is_filled():
    rows = [list(range(14)), list(range(14, 58))]
    tracemalloc.start()
    with pytest.raises(ProofError, match="more memory"):
        check(rows, Tables(2, [~0, ~1, *range(58)]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2**14  # the bytes of the first table


def test_a_certificate_under_bounds_is_parsed_once(monkeypatch):
    Path("proof").write_bytes(document(Tree(2, [Count()])))
    calls, loads = [], json.loads
    monkeypatch.setattr(json, "loads", lambda text: calls.append(text) or loads(text))
    assert (given("proof"), len(calls)) == ([2], 1)


def test_a_part_that_lists_one_element_a_million_times_is_refused():
    part = Subinstance([0] * 10**6, TRIVIAL)
    Path("proof").write_bytes(gzip.compress(document(Split(0, [part]))))
    with pytest.raises(InputError, match="more memory than its size allows"):
        given("proof")


@pytest.mark.parametrize("rest", [b'"format" 1}', b'"x":"\xff"}', b'"x":' + b"[" * 10**5], ids=len)
def test_a_record_that_is_no_json_is_refused_under_bounds(rest):
    Path("proof.json").write_bytes(b'{"kind":"uscp proof record",' + rest)
    with pytest.raises(InputError, match="damaged"):
        given("proof.json")
