import copy
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

import uscp
from uscp.exact.engines.symmetry.solver import symmetry
from uscp.proof import certificate
from uscp.proof.checker import check
from uscp.proof.encoding import read_proof, write_proof
from uscp.proof.rules import ProofError

from generators import blocks, mostly_pairs
from support import (
    ROOT,
    given_enough_time,
    optimum,
    rows_of,
    small_instance,
    solved,
    uscp_command,
    uscp_json,
)


def certified(name, **options):
    found = uscp.bound(name, certificate="proof.json", **options)
    return found, uscp.load(name), json.loads(Path("proof.json").read_text())


def check_certificate(instance, document):
    return certificate.check_certificate(rows_of(instance), instance.fingerprint, document)


def rejected(instance, document, words):
    with pytest.raises(ProofError, match=words):
        check_certificate(instance, document)


def test_the_proofs_and_their_checker_import_only_the_standard_library():
    program = "import sys, uscp.proof.certificate; print(*sys.modules)"
    isolated = [sys.executable, "-S", "-c", program]
    loaded = subprocess.run(isolated, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    tops = {name.partition(".")[0] for name in loaded.split()}
    assert tops - sys.stdlib_module_names == {"uscp", "__main__"}


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_raised_claim_an_altered_generator_and_an_altered_leaf_are_rejected():
    found, instance, document = given_enough_time(
        lambda seconds: certified("cyc8", exact="symmetry", time=seconds),
        lambda made: (made[0].checked_bound or 0) > 256,
        2,
    )
    assert check_certificate(instance, document) == found.checked_bound > 256
    claim = document["lower_bound"]
    rejected(instance, document | {"lower_bound": claim + 1}, "proof supports")
    rejected(instance, document | {"lower_bound": -1}, "claims -1")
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
        _, instance, altered = certified("sts15", exact="symmetry:reduce=false")
        change(altered["proof"]["steps"])
        rejected(instance, altered, "tree")


@pytest.mark.slow
def test_where_the_best_bound_is_only_reported_the_file_says_so():
    found, instance, document = certified("sts27", exact="cp-sat")
    assert (found.lower_bound, check_certificate(instance, document)) == (18, 9)
    assert "reported by CP-SAT, and not verified" in document["note"]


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
            *(small_instance(s, 20, 45) for s in range(20)),
            *(make(seed) for seed in range(15) for make in (blocks, mostly_pairs)),
        ],
    )
    for instance in instances:
        proofs = solved(symmetry, instance).proofs + solved(symmetry, instance, reduce=False).proofs
        least = optimum(instance)
        for _ in range(60):
            proof = copy.deepcopy(write_proof(rng.choice(proofs)))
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
                check(rows_of(instance), read_proof(proof))


def test_a_certificate_is_format_2_only_if_it_needs_a_newer_rule():
    assert certified("sts15")[2]["format"] == 1
    pentagon = uscp.Instance.from_sets([[v, (v + 1) % 5] for v in range(5)])
    assert uscp.bound(pentagon, certificate="proof.json").checked_bound == 3
    document = json.loads(Path("proof.json").read_text())
    assert (document["format"], check_certificate(pentagon, document)) == (2, 3)


@pytest.mark.parametrize("weight", [1.5, True, "1", None, [1]])
def test_a_number_that_is_not_whole_is_malformed(weight):
    with pytest.raises(ProofError, match="malformed"):
        read_proof({"rule": "dual", "bound": 1, "capacity": 1, "weights": [weight]})
