"""Coverage-guided fuzzing of our parsers. What it finds goes into `test_reading.py`.

pip install atheris && python tests/formats/fuzz.py -max_total_time=120 -max_len=300
"""

import itertools
import logging
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["uscp"]):
    import uscp
    from uscp.formats.covers import read_cover
    from uscp.formats.load import instance_of
    from uscp.formats.models import covering_model
    from uscp.formats.registry import FORMATS, WRITTEN
    from uscp.formats.source import source_of
    from uscp.model.cover import CoverError
    from uscp.model.settings import PROBLEMS, ReadOptions

SMALL = uscp.load("sts9")
OPTIONS = [
    *[ReadOptions()] * 8,
    *(ReadOptions(format=format) for format in FORMATS),
    ReadOptions(sets="columns", drop_uncoverable=True),
    ReadOptions(set_column="2", ignore_columns=["1"]),
    *(ReadOptions(problem=problem) for problem in PROBLEMS * 2),
    *(ReadOptions(radius=2, format=format) for format in (None, None, "matrix", "pairs")),
    ReadOptions(header=True),
    ReadOptions(header=False),
]


def without_highs(*_):
    raise uscp.InputError("HiGHS is not one of our parsers")


def read(data):
    if data:
        with suppress(uscp.InputError):
            instance_of(source_of("file", data[1:]), OPTIONS[data[0] % len(OPTIONS)])
        with suppress(uscp.InputError, CoverError):
            read_cover(source_of("file", data[1:]), SMALL)


if __name__ == "__main__":
    logging.disable()
    covering_model._through_highs = without_highs
    corpus, graph = tempfile.mkdtemp(), uscp.Instance.from_sets([[0, 1], [0, 1]])
    texts = ["".join(FORMATS[n].write(SMALL if n == "steiner" else graph)) for n in WRITTEN]
    texts += [
        path.read_text(errors="ignore") for path in Path(__file__).with_name("cases").rglob("*.*")
    ]
    texts += ["TN:a\nSF:f\nDA:1,1\nBRDA:1,0,1,-\nend_of_record\n", "s OPTIMUM FOUND\nv 1 -2 0\n"]
    texts += ['{"meta": {"show_contexts": 1}, "files": {"a": {"contexts": {"1": ["a::b|run"]}}}}']
    for number, (text, option) in enumerate(itertools.product(texts, range(len(OPTIONS)))):
        Path(corpus, str(number)).write_bytes(bytes([option]) + text.encode())
    atheris.Setup([*sys.argv, corpus], read)
    atheris.Fuzz()
