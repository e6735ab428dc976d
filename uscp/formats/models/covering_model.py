"""Reading an integer program: columns are the sets, and rows `x + y + … ≥ 1` the elements."""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uscp.formats.models import highs_reader
from uscp.formats.reading import Advice, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.model.csr import owners
from uscp.model.errors import counted, listed
from uscp.model.settings import ReadOptions

Model = dict[str, Any]
"""An integer program as arrays, under the names with which `highs_reader` saves them."""


@dataclass(frozen=True)
class ModelText:
    """An LP or MPS file rewritten as a minimisation for HiGHS to parse.

    It also records the file's variables and number of rows, to check that HiGHS skips none.
    """

    text: str
    suffix: str
    """The extension, `.lp` or `.mps`, by which HiGHS tells the format."""
    maximises: bool
    """Whether the original file maximises its objective."""
    spelt: dict[str, str]
    """A map from each alias in the rewritten model to the name that the user's file has for it."""
    columns: set[str]
    """The variables' names in the rewritten model, to check that HiGHS finds them all."""
    rows: int
    """The number of constraints in the user's file, to check that HiGHS finds them all."""


def read_model(source: Source, given: ModelText, options: ReadOptions) -> Reading:
    """Have HiGHS parse a model, and return its variables as sets and its covering rows as elements.

    A row of any other kind is an error, unless `--drop-other-rows` is given.
    """
    model = _through_highs(source, given)
    _check_counts(source, given, model)
    for key in ("column_names", "row_names"):
        model[key] = np.array([given.spelt.get(name, name) for name in model[key].tolist()], str)
    if given.maximises and ((model["costs"] > 0).any() or not model["costs"].any()):
        problem = "this is a maximisation: the objective rewards it when more sets are chosen"
        raise FormatError(source.where(), problem)
    if given.maximises:
        model["costs"] *= -1
    notes = _check_columns(source, model)
    if options.costs and model["constant"]:
        notes.append("the constant in its objective is left out of every cost and bound")
    rows, n_rows = model["index"], len(model["row_lower"])
    names = [
        re.sub(r"^HiGHS_R(\d+)$", lambda m: f"row{int(m[1]) + 1}", name)
        for name in model["row_names"].tolist()
    ]
    if len(set(names)) != n_rows:
        names = [f"row{number}" for number in range(1, n_rows + 1)]

    # A row may be written the other way round, as −x − y ≤ −1.
    sign = np.where(model["row_upper"] == -1, -1, 1)
    least = np.where(sign > 0, model["row_lower"], -model["row_upper"])
    most = np.where(sign > 0, model["row_upper"], -model["row_lower"])
    odd_entries = model["value"] != sign[rows]
    covering = (
        (least == 1) & (most == np.inf) & (np.bincount(rows[odd_entries], minlength=n_rows) == 0)
    )
    others = np.flatnonzero(~covering).tolist()
    if others and not options.drop_other_rows:
        row = others[0]
        dropping = f"To keep only the covering rows, and drop {counted(len(others), 'row')}"
        raise FormatError(
            source.where(),
            f"row {names[row]} is no covering row (x + y + … >= 1): "
            f"{_fault(model, row, odd_entries)}.",
            advice=[Advice(dropping, drop_other_rows=True)] if covering.any() else [],
        )
    if others:
        notes.append(
            f"dropped {counted(len(others), 'row')} of another kind: "
            f"{listed([names[r] for r in others])}"
        )
    kept = covering[rows]
    return Reading(
        owners(model["start"])[kept],
        (np.cumsum(covering) - 1)[rows[kept]],
        tuple(model["column_names"].tolist()),
        tuple(name for name, keep in zip(names, covering, strict=True) if keep),
        notes=notes,
        costs=StatedCosts(
            lambda: model["costs"], lambda s: f"{source.name}, variable {model['column_names'][s]}"
        ),
    )


def _check_counts(source: Source, given: ModelText, model: Model) -> None:
    """Raise a `FormatError` unless HiGHS found every variable and row of the file.

    It skips some of what it does not understand without a word.
    """
    found = {name.partition(" ")[0] for name in model["column_names"].tolist()}
    if missing := sorted(given.spelt.get(name, name) for name in given.columns - found):
        raise FormatError(source.where(), f"HiGHS does not find the variables {listed(missing)}")
    if (rows := len(model["row_lower"])) != given.rows:
        problem = f"the file has {counted(given.rows, 'row')}, and HiGHS finds {rows:,}"
        raise FormatError(source.where(), problem)


def _fault(model: Model, row: int, odd_entries: Any) -> str:
    """Return a phrase that says why this row is no covering row.

    `odd_entries` is a mask of the matrix's nonzeros whose coefficient a covering row cannot have.
    """
    lower, upper = model["row_lower"][row], model["row_upper"][row]
    odd = model["value"][odd_entries & (model["index"] == row)]
    if lower == upper:
        return "it is an equality"
    if np.isfinite(lower) and np.isfinite(upper):
        return "it has limits on both sides"
    side = f">= {lower:g}" if np.isfinite(lower) else f"<= {upper:g}"
    if side in (">= 1", "<= -1"):
        return f"it has a coefficient of {odd[0]:g}"
    return f"its right side is {side}"


def _check_columns(source: Source, model: Model) -> list[str]:
    """Refuse a model with a variable that cannot stand for a set, and return any warnings.

    Such a variable has a negative cost, a lower bound other than 0 or an upper bound below 1, or is
    semi-continuous. The warnings are about dropped costs, and continuous variables taken as binary.
    """
    names, kinds = model["column_names"], model["kinds"]
    if model["quadratic"] or len(names) != len(model["costs"]):
        raise FormatError(
            source.where(), "expected a linear model whose variables have distinct names"
        )
    for faulty, problem in (
        (
            (model["column_lower"] != 0) | (model["column_upper"] < 1),
            "its bounds do not allow just 0 and 1 upwards",
        ),
        (model["costs"] < 0, "the objective rewards it, where a cover is to be small"),
        (~np.isin(kinds, ["kInteger", "kContinuous"]), "it is semi-continuous"),
    ):
        if faulty.any():
            raise FormatError(
                source.where(), f"variable {names[np.argmax(faulty)]} is no set: {problem}"
            )
    notes = [COSTS_DROPPED] if (model["costs"] != 1).any() else []
    if continuous := int((kinds == "kContinuous").sum()):
        notes.append(f"{counted(continuous, 'continuous variable')} taken as binary")
    return notes


def _through_highs(source: Source, given: ModelText) -> Model:
    """Have HiGHS parse the text in a child process, and return the model's arrays."""
    content, suffix = given.text.encode() + b"\n", given.suffix
    with tempfile.TemporaryDirectory() as folder:
        model, arrays = Path(folder, "model" + suffix), Path(folder, "model.npz")
        model.write_bytes(content)
        # -P keeps the script's folder off the import path.
        command = [sys.executable, "-P", highs_reader.__file__, str(model), str(arrays)]
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=60 + len(content) / 1e6,
            )
        except subprocess.TimeoutExpired:
            raise FormatError(source.where(), "HiGHS did not finish reading the model") from None
        # HiGHS skips what it does not understand, with a warning. That would be another problem.
        complaint = re.search(
            r"(?m)^(?:ERROR:\s*(.*)|WARNING:\s*(.*(?:ignored|same name|not defined).*))",
            done.stdout,
        )
        if done.returncode or complaint:
            detail = (
                ": " + (complaint[1] or complaint[2]).replace(str(model), "it") if complaint else ""
            )
            detail = re.sub(r"[\w~^]+", lambda word: given.spelt.get(word[0], word[0]), detail)
            raise FormatError(
                source.where(), f"HiGHS cannot read this as an {suffix[1:].upper()} model{detail}"
            )
        with np.load(arrays) as saved:
            return dict(saved)
