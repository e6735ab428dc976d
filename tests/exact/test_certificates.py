import ast
import copy
import json
import random
from pathlib import Path

import pytest

import uscp
from uscp.exact import checker
from uscp.exact.certificate import ProofError, check_certificate, check_proof
from uscp.exact.symmetry import symmetry
from uscp.model.run import Budget

from support import Reports, optimum, rows_of, small_instance, uscp_command, uscp_json


def certified(name, **options):
    found = uscp.bound(name, certificate="proof.json", **options)
    return found, uscp.load(name), json.loads(Path("proof.json").read_text())


def rejected(instance, document, words):
    with pytest.raises(ProofError, match=words):
        check_certificate(instance, document)


def test_the_checker_imports_only_the_standard_library():
    nodes = ast.walk(ast.parse(Path(checker.__file__).read_text()))
    imported = {
        getattr(node, "module", "")
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert imported == {"collections", "collections.abc", "fractions", "typing"}


@pytest.mark.parametrize(
    ("path", "least"),
    [("orlib/scp41.txt", 33), ("orlib/scpe1.txt", 5), ("sts/data.27", 18), ("rail/rail507", 90)],
)
def test_bounds_on_public_instances_come_with_certificates(data, path, least):
    uscp_command(
        "bound",
        data / path,
        "-e",
        "lagrange" if "rail" in path else "branch",
        "--time",
        6,
        "-o",
        "proof.json.gz",
    )
    assert uscp_json("verify", data / path, "proof.json.gz")["lower_bound"] >= least
    assert "another instance" in uscp_command("verify", "sts9", "proof.json.gz", status=1).stdout


def test_a_raised_claim_an_altered_generator_and_an_altered_leaf_are_rejected():
    found, instance, document = certified("cyc8", exact="symmetry", time=6)
    assert check_certificate(instance, document) == found.checked_bound > 256
    claim = document["lower_bound"]
    rejected(instance, document | {"lower_bound": claim + 1}, "proof supports")
    rejected(
        instance,
        document | {"lower_bound": claim + 1, "proof": document["proof"] | {"bound": claim + 1}},
        "falls short",
    )

    altered = copy.deepcopy(document)
    image = altered["proof"]["generators"][0]
    image[0], image[1] = image[1], image[0]
    rejected(instance, altered, "no symmetry")

    for change in (
        lambda steps: steps.pop(),
        lambda steps: steps.__setitem__(-1, ["disjoint", []]),
    ):
        altered = copy.deepcopy(document)
        change(altered["proof"]["parts"][0]["proof"]["steps"])
        rejected(instance, altered, "tree")


def test_where_the_best_bound_is_a_solvers_word_the_file_says_so():
    found, instance, document = certified("sts27", exact="cp-sat")
    assert (found.lower_bound, check_certificate(instance, document)) == (18, 9)
    assert "solver's word" in document["note"]


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))
    else:
        yield path


def test_no_damage_to_a_proof_makes_the_checker_accept_a_false_bound():
    rng, instances = (
        random.Random(1),
        [
            *map(uscp.load, ["sts9", "sts15", "cyc4"]),
            *(small_instance(s, 20, 45) for s in range(40)),
        ],
    )
    for instance in instances:
        reports, least = Reports(), optimum(instance)
        symmetry(instance, Budget(), 0, reports)
        for _ in range(150):
            proof = copy.deepcopy(rng.choice(reports.proofs))
            paths = list(leaves(proof))
            for *above, last in [
                p for p in paths if p[-1] == "bound" and rng.random() < 0.7
            ] + rng.choices(paths, k=2):
                holder = proof
                for key in above:
                    holder = holder[key]
                bump = holder[last] + 1 if isinstance(holder[last], int) else "count"
                holder[last] = (
                    bump
                    if last == "bound"
                    else rng.choice([bump, 0, -1, 10**9, 0.5, None, True, "only"])
                )
            proof["bound"] = least + 1
            with pytest.raises(ProofError):
                check_proof(instance, proof)


@pytest.mark.parametrize(
    "proof",
    [
        {"rule": "dual", "capacity": 1, "weights": [5, 5, 5]},
        {"rule": "dual", "capacity": -1, "weights": [0, 0, 0]},
        {
            "rule": "split",
            "parts": [
                {
                    "elements": [e],
                    "proof": {"rule": "dual", "bound": 1, "capacity": 1, "weights": [1]},
                }
                for e in range(3)
            ],
        },
        {
            "rule": "reduce",
            "steps": [[1, 0, 0], [0, 1, 0], [0, 2, 2]],
            "proof": {"rule": "split", "bound": 0, "parts": []},
        },
        {"rule": "tree", "steps": [["disjoint", [0, 0, 0]]]},
        {"rule": "tree", "steps": [["only", 0], ["count"]]},
        {"rule": "tree", "steps": []},
    ],
)
def test_tempting_false_proofs_about_a_triangle_are_rejected(proof):
    triangle = rows_of(uscp.Instance.from_sets([[0, 2], [0, 1], [1, 2]]))
    with pytest.raises(ProofError):
        checker.check(triangle, proof | {"bound": 3})
