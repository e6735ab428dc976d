"""Make the shipped table of known bounds and covers from the evidence in `reports/`.

    USCP_DATA=../shared/data python reports/scripts/known.py [FOLDER]

It writes `known.csv` and `certificates/` into the folder, which by default is `uscp/catalogue`.
An instance is listed if it has both a cover and a checked bound.
"""

import csv
import gzip
import json
import shutil
import sys
from collections import defaultdict
from pathlib import Path

import uscp
from uscp.catalogue.families import is_built_in
from uscp.catalogue.shipped_bounds import SOURCE
from uscp.proof.encoding import read_proof
from uscp.proof.rules import Long, pieces
from uscp.report.names import certificate_file, stems_of
from uscp.study.recorded_bounds import recorded

ROOT = Path(__file__).parents[2]
REPORTS = ROOT / "reports"
MOST_BYTES = 20_000  # of a certificate that is shipped, which `compare` checks each time


def is_light(path):
    """Small, and with no rule that needs the compiled checker."""
    if path.stat().st_size > MOST_BYTES:
        return False
    proof = read_proof(json.loads(gzip.decompress(path.read_bytes()))["proof"])
    return not any(isinstance(piece, Long) for piece in pieces(proof))


class Evidence:
    """By fingerprint: each cover with its cost, and each bound with its certificate, if any."""

    def __init__(self):
        self.fingerprints, self.covers, self.bounds = {}, defaultdict(list), defaultdict(list)

    def add_study(self, folder):
        claims = json.loads((folder / "report.json").read_text())["instances"]
        stems = stems_of(claim["name"] for claim in claims)
        for claim in claims:
            assert claim.get("cost_unit") in (None, 1)
            key, cover = claim["fingerprint"], [label - 1 for label in claim["cover"]]
            self.fingerprints[claim["name"], bool(claim.get("cost_unit"))] = key
            self.covers[key].append((claim["upper_bound"], cover))
            if claim["name"].startswith("planted"):  # `compare` works their bounds out
                continue
            if claim["checked_bound"]:
                file = folder / certificate_file(stems[claim["name"]])
                self.bounds[key].append((claim["checked_bound"], file if is_light(file) else None))
            if claim.get("checked_in_run") and claim["bound_source"] != SOURCE:
                self.bounds[key].append((claim["checked_in_run"], None))

    def add_table(self, path):
        for row in csv.DictReader(path.read_text().splitlines()):
            # The LP search gives no bound that the checker has not accepted.
            bound = row["lower_bound" if row["bound_source"] == "lp-search" else "checked_in_run"]
            key = self.fingerprints[row["instance"], path.parent.name == "costs"]
            self.bounds[key] += [(int(bound), None)] if bound else []

    def add_record(self, folder):
        cover, bound, *_ = recorded(instance := uscp.load(folder.name), folder)
        self.covers[instance.fingerprint].append((len(cover), cover.tolist()))
        self.bounds[instance.fingerprint].append((bound, None))


def write(folder):
    evidence = Evidence()
    for path in sorted(REPORTS.rglob("report.json")):
        evidence.add_study(path.parent)
    for path in sorted([*REPORTS.glob("bounds/*.csv"), *REPORTS.glob("costs/*.csv")]):
        evidence.add_table(path)
    for path in sorted(REPORTS.glob("proofs/*")):
        evidence.add_record(path)
    # Of two names for one instance, that of a built-in comes last, since it needs no file.
    named = sorted(evidence.fingerprints.items(), key=lambda item: is_built_in(item[0][0]))
    names = {key: name for name, key in named if evidence.bounds[key]}
    shutil.rmtree(folder / "certificates", ignore_errors=True)
    (folder / "certificates").mkdir(parents=True)
    with (folder / "known.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["instance", "fingerprint", "bound", "certificate", "command", "cover"])
        for key, (name, has_costs) in sorted(names.items(), key=lambda item: item[1][::-1]):
            bound, certificate = max(evidence.bounds[key], key=lambda one: (one[0], bool(one[1])))
            (cost, cover), stem = min(evidence.covers[key]), name + "-costs" * has_costs
            limit = "--prove" if bound == cost else "--time 20"
            proof = ["", f"uscp bound {name}{' --costs' * has_costs} {limit}"]
            if certificate:
                proof = [f"{stem}.json.gz", ""]
                shutil.copyfile(certificate, folder / "certificates" / proof[0])
            table.writerow([stem, key, bound, *proof, " ".join(map(str, sorted(cover)))])
    print(f"{len(names)} instances are known")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "uscp/catalogue")
