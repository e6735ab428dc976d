import pytest

import uscp
from uscp.catalogue.best_known import best_known, table
from uscp.catalogue.names import load_all
from uscp.model.settings import ReadOptions

from support import optimum, rows_of, shuffled, uscp_command, uscp_json

# The counts are from the files' headers and the data's README, or were taken with wc, cut and sort.
FILES = [
    ("orlib/scp41.txt", "orlib", 200, 1000),
    ("sts/data.9", "steiner", 12, 9),
    ("sts/data.1215", "steiner", 245835, 1215),
    ("rail/rail507", "rail", 507, 63009),
    ("rail/rail516", "rail", 516, 47311),
    ("fimi/chess.dat", "lines", 75, 3196),
    ("fimi/retail.dat", "lines", 16470, 88162),
    ("hyperbench/2bitcomp_5.hg", "hypergraph", 95, 310),
    ("hyperbench/adder_15.txt", "hypergraph", 106, 76),
    ("hyperbench/grid2d_20.txt", "hypergraph", 200, 200),
    ("hyperbench/s5378.txt", "hypergraph", 2993, 2958),
    ("mps/ramos3.mps", "mps", 2187, 2187),
    ("mps/seymour.mps", "mps", 4944, 1372),
    ("mps/nemo_flex_v5.lp", "lp", 278, 605),
    ("everyday/bases_coverage_matrix.csv", "matrix", 825, 825),
    ("everyday/coursera_sc_25_0", "coursera", 12, 25),
    ("everyday/coursera_sc_27_0", "coursera", 117, 27),
    ("everyday/nemo_gzip_cov.info", "lines", 1409, 397),
]


@pytest.mark.floors
@pytest.mark.parametrize(("path", "format", "elements", "sets"), FILES)
@pytest.mark.slow
def test_a_public_file_is_detected_with_the_right_counts(data, path, format, elements, sets):
    instance = uscp.load(data / path)
    assert (instance.format, instance.n_elements, instance.n_sets) == (format, elements, sets)


def test_pace_files_have_the_counts_of_their_headers(data):
    for path in [*data.glob("pace/hs/*.hgr"), *data.glob("pace/ds/*.gr")]:
        _, kind, vertices, edges = next(
            x for x in path.read_text().split("\n") if x[0] == "p"
        ).split()
        instance = uscp.load(path)
        assert (instance.format, instance.n_sets) == (f"pace-{kind}", int(vertices))
        assert instance.n_elements == int(edges if kind == "hs" else vertices)


@pytest.mark.parametrize(
    ("path", "status", "flag", "elements", "sets"),
    [
        ("everyday/flows_pairs.csv", 0, "--set-column switch_id", 10000, 100),
        ("everyday/machines_semicolon.txt", 2, "--ignore-column Cena", 100, 80),
        ("everyday/tests_by_lines_matrix.csv", 2, "--drop-uncoverable", 174 - 38, 63),
        ("mps/stein27.mps", 2, "--drop-other-rows", 117, 27),
    ],
)
@pytest.mark.slow
def test_a_file_that_needs_a_flag_names_it(data, path, status, flag, elements, sets):
    assert flag in uscp_command("info", data / path, status=status).stderr
    found = uscp_json("info", data / path, *flag.split())
    assert (found["elements"], found["sets"]) == (elements, sets)


@pytest.mark.parametrize(("kind", "suffix"), [("hs", ".hgr"), ("ds", ".gr")])
@pytest.mark.parametrize(("number", "size"), [(20, 9), (100, 29), (300, 84)])
@pytest.mark.slow
def test_published_pace_solutions_verify_until_a_vertex_is_removed(
    data, tmp_path, kind, suffix, number, size
):
    solution = data / "pace" / kind / f"bremen_subgraph_{number}.sol"
    graph = solution.with_suffix(suffix)
    assert uscp_json("verify", graph, solution)["size"] == size
    fewer = solution.read_text().split()[2:]
    for stated, reason in ((size - 1, "misses"), (size, "should give the size")):
        (tmp_path / "fewer.sol").write_text("\n".join([str(stated), *fewer]))
        assert reason in uscp_command("verify", graph, "fewer.sol", status=1).stdout


@pytest.mark.slow
def test_all_85_instances_of_the_paper_load_run_and_have_a_best_known_size(data):
    study = uscp.compare("musliu", ["greedy", "tabu"], "none", iterations=200, runs=1)
    assert len(study.instances) == 85
    assert (study.summary["runs"] == 1).all()
    assert study.instances["best_known"].notna().all()
    assert (study.instances["upper_bound"] >= study.instances["best_known"]).all()


@pytest.mark.parametrize(
    ("name", "path"),
    [
        *((f"cyc{n}", f"orlib/scpcyc{n:02}.txt") for n in range(6, 12)),
        *((f"clr{n}", f"orlib/scpclr{n}.txt") for n in range(10, 14)),
        *((f"sts{n}", f"sts/data.{n}") for n in (9, 15, 27, 45, 135)),
    ],
)
def test_a_built_in_is_the_published_matrix(data, name, path):
    assert sorted(rows_of(uscp.load(name))) == sorted(rows_of(uscp.load(data / path)))


def test_the_built_in_sts81_is_a_steiner_system():
    pairs = [
        (a, b) for triple in rows_of(uscp.load("sts81")) for a in triple for b in triple if a < b
    ]
    assert len(pairs) == len(set(pairs)) == 81 * 80 // 2


@pytest.mark.parametrize("seed", range(10))
def test_a_planted_instance_has_its_stated_optimum(seed):
    size = 1 + seed % 5
    assert optimum(uscp.load(f"planted:elements=17,sets=25,optimum={size},seed={seed}")) == size


def test_best_known_sizes_follow_content_and_not_names():
    uscp_command("generate", "sts27", "-o", "scp41.txt")
    assert best_known(uscp.load("scp41.txt")).size == 18
    assert best_known(shuffled(uscp.load("cyc6"), 1)) is None
    assert all(known.source for known in table().values())


def test_a_suite_whose_files_are_missing_names_the_download(monkeypatch):
    monkeypatch.delenv("USCP_DATA", raising=False)
    with pytest.raises(uscp.InputError, match="uscp download orlib"):
        load_all(["musliu"], ReadOptions())
