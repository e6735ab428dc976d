"""Coverage-guided fuzzing of the readers of certificates and of work folders' records.

    python tests/proof/fuzz.py CORPUS_FOLDER -max_total_time=1200

It needs atheris, which the tests do not. It stops at the first traceback, and at any input that
takes more than 10 s or 1 GB, and saves that input beside the corpus folder. Give that file in
place of the folder to repeat it.

An input is a recipe: a valid sample, changes to its JSON and to the steps inside its chunks, a way
to pack it, and changes to the packed bytes. So most inputs get past fingerprints and checksums.
"""

import base64
import bz2
import copy
import gc
import gzip
import inspect
import io
import json
import logging
import lzma
import random
import sys
import tempfile
import warnings
import zipfile
import zlib
from contextlib import redirect_stdout, suppress
from pathlib import Path

import atheris

TESTS = Path(__file__).parents[1]
sys.path[:0] = [str(TESTS), str(TESTS / "proof_fast")]

import test_checker  # noqa: E402
import test_engine_rules  # noqa: E402
import test_streams  # noqa: E402

import uscp  # noqa: E402
from uscp.api.problem import pose  # noqa: E402
from uscp.cli.verify import _verify_file  # noqa: E402
from uscp.exact.engines.lp_search import record, record_file  # noqa: E402
from uscp.model.errors import InputError  # noqa: E402
from uscp.model.instance import costs_in, rows_of  # noqa: E402
from uscp.model.settings import FixedSets, ReadOptions  # noqa: E402
from uscp.proof.certificate import Certificate  # noqa: E402
from uscp.proof.checker import check  # noqa: E402
from uscp.proof.encoding import read_proof  # noqa: E402
from uscp.proof.rules import ProofError  # noqa: E402
from uscp.study.supplied_bounds import read_given  # noqa: E402

from support import from_rows  # noqa: E402

SAMPLES = TESTS / "release" / "samples"
WATCHED = (
    "uscp.proof.",
    *(f"uscp.proof_fast.{name}" for name in ("archive", "cases", "checker", "trees")),
    *(f"uscp.api.{name}" for name in ("evidence", "given", "recorded")),
    *(f"uscp.formats.{name}" for name in ("source", "covers", "limits")),
    *(f"uscp.exact.engines.lp_search.{name}" for name in ("record", "division")),
    "uscp.model.constraints",
)
NUMBERS = [sign * 2**bits + by for bits in (0, 15, 31, 62, 63, 64, 130) for sign in (1, -1)
           for by in (-1, 0)]  # fmt: skip
ODDITIES = [None, True, 0.5, 1e308, float("nan"), float("inf"), "", "@", "\ud800", "\0", [], {}]
KEYS = ["keep", "exclude", "cost_unit", "capacity", "format", "note", "whole", "cover", "command"]
MOST_CHARACTERS, MOST_DOUBLINGS = 2**19, 16
"""Of one change. A file of megabytes rightly takes seconds, and more once it is instrumented."""


def certificates():
    """Return pairs of an instance and a valid certificate's JSON, for every rule and step."""
    pairs = []
    for module in (test_checker, test_engine_rules, test_streams):
        for rows, proof, *rest in module.VALID.values():
            with suppress(InputError):  # some rules are shown on rows that no instance can have
                instance = from_rows(rows, 1 + max(max(row, default=0) for row in [[0], *rows]))
                if rest and rest[0]:
                    instance = instance.with_costs(rest[0][: instance.n_sets])
                made = Certificate("x", instance.fingerprint, proof, cost_unit=instance.cost_unit)
                pairs.append((instance, json.loads(made.to_bytes(compressed=False))))
    for path in sorted(SAMPLES.glob("format-*/*.hgr")):
        pairs.append(
            (uscp.load(path), json.loads(path.with_suffix(".certificate.json").read_bytes()))
        )
    return pairs


def places_in(document):
    """List each container with each of its keys. Of a long list, only the ends count."""
    found, waiting = [], [document]
    while waiting and len(found) < 4000:
        holder = waiting.pop()
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        for key in keys if len(keys) < 40 else [*keys[:30], *keys[-10:]]:
            found.append((holder, key))
            if isinstance(holder[key], dict | list):
                waiting.append(holder[key])
    return found


def changed_bytes(content, recipe, most_doublings=MOST_DOUBLINGS):
    at, length = recipe.ConsumeIntInRange(0, len(content)), recipe.ConsumeIntInRange(0, 8)
    match recipe.ConsumeIntInRange(0, 3):
        case 0:
            return content[:at] + recipe.ConsumeBytes(length) + content[at + length :]
        case 1:
            return content[:at] + recipe.ConsumeBytes(length) + content[at:]
        case 2:
            return content[:at] + content[at + 2**length :]
    repeats = 2 ** recipe.ConsumeIntInRange(0, most_doublings)
    return content[:at] + content[at : at + length] * repeats + content[at:]


def changed_value(value, recipe, donor):
    match recipe.ConsumeIntInRange(0, 7), value:
        case 0, _:
            return copy.deepcopy(recipe.PickValueInList(ODDITIES))
        case 1, _:
            return recipe.PickValueInList(NUMBERS)
        case 2, _:
            holder, key = recipe.PickValueInList(places_in(donor))
            return copy.deepcopy(holder[key])
        case 3, _:
            for _ in range(2 ** recipe.ConsumeIntInRange(0, 8)):
                is_proof = isinstance(value, dict) and "rule" in value
                value = (
                    {"rule": "reduce", "bound": 0, "steps": [], "proof": value}
                    if is_proof
                    else [value]
                )
            return value
        case _, str():
            with suppress(ValueError, zlib.error):
                steps = changed_bytes(zlib.decompress(base64.b64decode(value)), recipe, 20)
                return base64.b64encode(zlib.compress(steps, 1)).decode()
            return value[: recipe.ConsumeIntInRange(0, 8)] + recipe.ConsumeUnicode(3)
        case kind, list() if value:
            at = recipe.ConsumeIntInRange(0, len(value) - 1)
            if kind == 4:
                return value[:at] + value[at + 1 :]
            most = MOST_CHARACTERS // len(json.dumps(value[at]))
            repeats = min(2 ** recipe.ConsumeIntInRange(0, MOST_DOUBLINGS), most)
            return value[:at] + json.loads(json.dumps([value[at]] * repeats)) + value[at:]
        case 4, dict():
            return {key: item for key, item in value.items() if recipe.ConsumeIntInRange(0, 3)}
    return recipe.ConsumeIntInRange(-4, 40)


def changed(document, recipe, donors):
    document = copy.deepcopy(document)
    for _ in range(recipe.ConsumeIntInRange(0, 4)):
        added = [(document, key) for key in KEYS if key not in document]
        holder, key = recipe.PickValueInList(places_in(document) + added)
        value = holder.get(key, [1]) if isinstance(holder, dict) else holder[key]
        holder[key] = changed_value(value, recipe, recipe.PickValueInList(donors))
    return document


def zipped(document, recipe):
    content, methods = io.BytesIO(), [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED] * 4
    methods += [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
    with zipfile.ZipFile(content, "w", recipe.PickValueInList(methods)) as file:
        for number, (holder, key) in enumerate(places_in(document)):
            if isinstance(chunk := holder[key], str) and chunk.startswith(("eA", "eJ", "eN")):
                with suppress(ValueError):
                    file.writestr(zipfile.ZipInfo(str(number)), base64.b64decode(chunk))
                    holder[key] = f"@{number}"
        file.writestr(zipfile.ZipInfo("certificate.json"), json.dumps(document), file.compression)
    return content.getvalue()


def written(write):
    """Nothing, if a mutant is nested too deeply for the fuzzer itself to write it."""
    try:
        return write()
    except RecursionError:
        return b""


def packed(document, recipe):
    if (form := recipe.ConsumeIntInRange(0, 6)) > 4:
        content = zipped(document, recipe)
    else:
        content = json.dumps(document).encode()
        if form == 2:
            content = gzip.compress(content, mtime=0)
        elif form == 3:
            content = bz2.compress(content, 1)
        elif form == 4:
            content = lzma.compress(content, preset=0)
    for _ in range(recipe.PickValueInList([0, 0, 0, 0, 1, 3])):
        content = changed_bytes(content, recipe)
    return content


class Target:
    def __init__(self, folder):
        self.folder, self.certificates = folder, certificates()
        self.documents = [document for _, document in self.certificates]
        self.small = uscp.load(SAMPLES / "format-4" / "small.hgr")
        self.record = json.loads((SAMPLES / "format-4" / "proof.json").read_bytes())

    def warm_up(self):
        """Compile the kernels, which is not to count against any input's time."""
        for instance, document in self.certificates:
            self.read_certificate(instance, json.dumps(document).encode(), as_given=False)
        self.read_record(json.dumps(self.record).encode())
        self.read_record(json.dumps(self.record | {"parts": {}}).encode())

    def __call__(self, data):
        recipe = atheris.FuzzedDataProvider(data)
        kind = recipe.ConsumeIntInRange(0, 15)
        instance, document = recipe.PickValueInList(self.certificates)
        if kind == 0:
            self.read_certificate(instance, recipe.ConsumeBytes(len(data)), as_given=False)
        elif kind == 1:
            self.read_record(recipe.ConsumeBytes(len(data)))
        elif kind < 5:
            self.read_record(written(lambda: self.changed_record(recipe)))
        elif kind < 7:
            mutant = written(lambda: json.dumps(changed(document, recipe, self.documents)))
            self.check_plainly(instance, json.loads(mutant or json.dumps(document)))
        else:
            content = written(lambda: packed(changed(document, recipe, self.documents), recipe))
            self.read_certificate(instance, content, as_given=kind < 10)

    def changed_record(self, recipe):
        document = changed(self.record, recipe, [self.record])
        if recipe.ConsumeBool():  # the newest format, with a checksum that fits
            content = record_file.text_of(document | {"format": record_file.FORMAT}).encode()
        else:
            content = json.dumps(document).encode()
        return changed_bytes(content, recipe) if recipe.ConsumeIntInRange(0, 7) == 7 else content

    def check_plainly(self, instance, document):
        size = len(gzip.compress(json.dumps(document).encode()))
        with suppress(ProofError):
            proof = read_proof(document["proof"])
            check(rows_of(instance), proof, costs_in(instance), file_size=size)

    def read_certificate(self, instance, content, as_given):
        (path := self.folder / "certificate").write_bytes(content)
        printed = io.TextIOWrapper(io.BytesIO(), "utf-8")
        with suppress(InputError), redirect_stdout(printed):
            if as_given:
                list(read_given([path], [instance]))
            else:
                _verify_file(pose(instance, ReadOptions(), FixedSets()), str(path), False)

    def read_record(self, content):
        (path := self.folder / record_file.FILE).write_bytes(content)
        with suppress(InputError):
            work = record.WorkFolder(self.folder, self.small, None, is_read_only=True)
            work.resume(self.small)
        with suppress(InputError):  # this goes through `in_record`
            list(read_given([path], [self.small]))


def instrument():
    """Watch plain functions alone, since numba cannot compile instrumented ones."""
    for name, module in list(sys.modules.items()):
        if name.startswith(WATCHED):
            owners = [module, *(one for one in vars(module).values() if inspect.isclass(one))]
            functions = {one for owner in owners for one in vars(owner).values()
                         if inspect.isfunction(one) and one.__module__ == name}  # fmt: skip
            for function in functions:
                if function.__name__ != "least_sums":
                    atheris.instrument_func(function)


if __name__ == "__main__":
    logging.disable()
    warnings.simplefilter("ignore")
    if not (corpus := Path(sys.argv[1])).is_file():
        corpus.mkdir(parents=True, exist_ok=True)
        for seed in range(500):  # short recipes change little, so start from long ones
            (corpus / f"seed-{seed}").write_bytes(random.Random(seed).randbytes(64))
    limits = ["-timeout=10", "-rss_limit_mb=1000", "-max_len=256", "-len_control=0"]
    with tempfile.TemporaryDirectory() as scratch:
        target = Target(Path(scratch))
        target.warm_up()
        instrument()
        gc.freeze()  # or each large input pays for sweeping all that the compiler has left
        atheris.Setup([sys.argv[0], *limits, f"-artifact_prefix={corpus}-", *sys.argv[1:]], target)
        atheris.Fuzz()
