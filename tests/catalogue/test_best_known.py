"""The shipped table of best known sizes."""

import uscp
from uscp.catalogue.best_known import PROVEN_BY, best_known, table

from support import uscp_command, uscp_json


def test_the_contests_files_are_listed_with_the_published_sizes():
    sizes = {row.instance: row.size for row in table().values()}
    assert sum(name.startswith("private_heuristic_") for name in sizes) == 50
    assert (sizes["private_heuristic_005"], sizes["heuristic_002"]) == (910, 144_514)
    assert sizes["rail582"] == 125


def test_a_proof_from_the_literature_is_told_and_never_enters_the_bound():
    assert f"{PROVEN_BY}Ostrowski" in best_known(uscp.load("sts135")).source
    assert PROVEN_BY not in best_known(uscp.load("sts405")).source
    study = ["compare", "sts135", "-m", "greedy", "-e", "none", "--no-plots"]
    assert "best known 103, proven by others" in uscp_command(*study).stdout
    (row,) = uscp_json(*study)["instances"]
    assert (row["lower_bound"], row["proven"]) == (None, False)
