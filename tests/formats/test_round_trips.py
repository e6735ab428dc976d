"""Every writer through its reader and through detection, clean, resaved, cut off and mutated."""

import bz2
import gzip
import lzma
import random
import re
from contextlib import suppress
from dataclasses import replace

import pytest

import uscp
from uscp.formats.registry import FORMATS, WRITTEN
from uscp.formats.save import save

from formats.seeds import few_and_further
from support import from_rows, labelled, members, read_text, small_instance

WITH_LABELS = ["json", "hypergraph", "matrix", "pairs", "lines", "mps", "lp"]
SLOW = ["mps", "lp"]  # each reading starts a process
EACH_WRITTEN = [
    pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name for name in WRITTEN
]
SIZED = ["orlib", "rail", "steiner", "coursera", "pace-hs", "pace-ds", "pace-htd", "mtx"]


def suited(format, seed):
    """A random instance of a kind that the format can hold."""
    rng = random.Random(seed)
    if format == "steiner":
        return from_rows([rng.sample(range(12), 3) for _ in range(rng.randint(1, 20))], 12)
    if format == "pace-ds":
        edges = {frozenset(rng.sample(range(12), 2)) for _ in range(rng.randint(0, 20))}
        return from_rows([{v}.union(*(edge for edge in edges if v in edge)) for v in range(12)], 12)
    instance = small_instance(seed)
    if format not in WITH_LABELS:
        return instance
    accent = "" if format in SLOW else "é"
    sets = [f"t{accent}st_{s}" for s in range(instance.n_sets)]
    return replace(
        instance, set_labels=sets, element_labels=[f"l{e}" for e in range(instance.n_elements)]
    )


def written(format, instance):
    return "".join(FORMATS[format].write(instance))


def read(content, format=None):
    return read_text(content, format=format)


def same(first, second, format):
    view = labelled if format in WITH_LABELS else members
    return view(first) == view(second)


@pytest.mark.parametrize("format", EACH_WRITTEN)
@few_and_further(range(15), range(150))
def test_what_is_written_is_read_back_and_detected(format, seeds):
    ambiguous = 0
    for seed in seeds[:4] if format in SLOW else seeds:
        instance = suited(format, seed)
        text = written(format, instance)
        assert same(read(text, format), instance, format), text
        try:
            assert same(read(text), instance, format), text
        except uscp.InputError as error:  # a file of a few numbers may truly fit two formats
            assert f"--format {format}" in str(error), text
            ambiguous += 1
    assert ambiguous <= 8


AWKWARD = [
    "<b>x</b>",
    "=1+1",
    "'=2",
    "a|b",
    "50%_$",
    'say "hi", twice',
    "a;b",
    "007",
    "x",
    "日本",
    "-3",
    "a b",
]


@pytest.mark.parametrize(
    ("format", "name"),
    [
        ("json", "a"),
        ("matrix", "a.csv.gz"),
        ("pairs", "a.csv.xz"),
        ("matrix", "a.xlsx"),
        ("pairs", "a.xlsx"),
    ],
)
def test_awkward_labels_survive_where_the_format_can_hold_them(format, name):
    instance = uscp.Instance.from_sets({label: AWKWARD[i:][:3] for i, label in enumerate(AWKWARD)})
    save(instance, name, format)
    assert labelled(uscp.load(name)) == labelled(instance)


@pytest.mark.parametrize("format", ["lines", "hypergraph", "mps", "lp", "orlib"])
def test_labels_that_a_format_cannot_hold_become_numbers_with_a_notice(format, caplog):
    instance = uscp.Instance.from_sets({label: AWKWARD[i:][:3] for i, label in enumerate(AWKWARD)})
    assert members(read(written(format, instance))) == members(instance)
    assert "label" in caplog.text


def separated(text, format, mark):
    if format in ("json", "hypergraph"):
        return text.replace(", ", ",\t")
    return text.replace("," if format in ("matrix", "pairs") else " ", mark)


def in_other_case(text, format):
    if format in ("matrix", "pairs"):
        return text.replace("set,", "SET,", 1).replace(",element", ",Element", 1)
    words = r"(?m)^(p [hd]s|%%MatrixMarket.*|[A-Z]+$|Minimize|Subject To|Binary|End)"
    return re.sub(words, lambda match: match[0].swapcase(), text)


RESAVED = {
    "byte-order mark": lambda text, _: text.encode("utf-8-sig"),
    "UTF-16": lambda text, _: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text, _: text.encode("utf-16-be"),
    "Windows-1252": lambda text, _: text.encode("cp1252"),
    "CRLF": lambda text, _: text.replace("\n", "\r\n"),
    "CR": lambda text, _: text.replace("\n", "\r"),
    "tabs": lambda text, format: separated(text, format, "\t"),
    "semicolons": lambda text, format: separated(text, format, ";"),
    "stray spaces": lambda text, _: text.replace(",", " , ").replace("\n", "  \n"),
    "blank rows": lambda text, _: "\n" + text.replace("\n", "\n\n"),
    "a title": lambda text, _: "Coverage of release 4\n\n" + text,
    "a title with a comma": lambda text, _: "Coverage, spring term\n" + text,
    "another case": in_other_case,
    "no final newline": lambda text, _: text.rstrip("\n"),
    "empty columns": lambda text, format: text if format == "json" else text.replace("\n", ",,\n"),
    "gzip": lambda text, _: gzip.compress(text.encode()),
    "bzip2": lambda text, _: bz2.compress(text.encode()),
    "xz": lambda text, _: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("change", RESAVED)
@pytest.mark.parametrize("format", EACH_WRITTEN)
def test_a_file_gives_the_same_instance_however_it_was_saved(format, change):
    instance = suited(format, 5)
    assert same(read(RESAVED[change](written(format, instance), format)), instance, format)


@pytest.mark.parametrize(
    ("clean", "resaved"),
    [
        ("2 3\n1.5 0\n2.25 0 1\n1 1\n", "2 3\n1,5 0\n2,25 0 1\n1 1\n"),
        ("2 3\n1.5 2.5 1\n2 1 2\n2 2 3\n", "2;3\n1,5;2,5;1\n2;1;2\n2;2;3\n"),
        (",a,b\nt1,1.0,0.0\nt2,1.0,1.0\n", ";a;b\nt1;1,0;0,0\nt2;1,0;1,0\n"),
        ("min\n 1.5 x + y\nst\n x + y >= 1.0\nend\n", "min\n 1,5 x + y\nst\n x + y >= 1,0\nend\n"),
    ],
)
def test_decimal_commas_read_like_points(clean, resaved):
    assert labelled(read(resaved)) == labelled(read(clean))


@pytest.mark.parametrize("format", [*SIZED, "json", "hypergraph"])
@few_and_further([5], [6, 9, 11])
def test_a_file_that_is_cut_off_never_passes_in_silence(format, seeds, caplog):
    for seed in seeds:
        instance = suited(format, seed)
        text = written(format, instance).rstrip("\n")
        for length in range(len(text)):
            caplog.clear()
            with suppress(uscp.InputError):
                found = read(text[:length])
                # Only a cut inside the last line can leave a whole file, and that is pointed out.
                assert "\n" not in text[length:], text[:length]
                assert (found.n_sets, found.n_elements) == (instance.n_sets, instance.n_elements)
                assert "cut off" in caplog.text, text[:length]


@pytest.mark.parametrize("format", SLOW)
def test_a_model_that_is_cut_off_is_refused(format):
    text = written(format, suited(format, 5)).rstrip("\n")
    for length in range(len(text)):
        with pytest.raises(uscp.InputError):
            read(text[:length])


@pytest.mark.parametrize(
    ("format", "mutants"),
    [
        *((name, 20) for name in WRITTEN if name not in SLOW),
        *(pytest.param(n, 12 if n in SLOW else 400, marks=pytest.mark.slow) for n in WRITTEN),
    ],
)
def test_a_mutated_file_gives_an_instance_or_our_own_error(format, mutants):
    rng, refused = random.Random(format), 0
    pieces = [
        b"",
        b"0",
        b"-1",
        b"99999999999999999999",
        b"\n",
        b",",
        b"(",
        b'"',
        b"\xff",
        b"\0",
        b":",
        b"1e999",
        b".",
    ]
    for seed in range(mutants):
        content = bytearray(written(format, suited(format, seed % 20)).encode())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randint(0, 6)] = rng.choice(pieces)
        try:
            assert read(bytes(content), rng.choice([None, format])).nonzeros > 0
        except uscp.InputError:
            refused += 1
    assert refused
