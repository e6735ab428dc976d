"""Stryker's JSON report, in the schema of mutation-testing-elements."""

import json
import re
from collections import Counter
from typing import Any

from uscp.formats.coverage.mutation import Mutant, kills
from uscp.formats.reading import FormatError, Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions


def marked(source: Source) -> bool:
    is_object = re.match(rb'\s*\{\s*"', source.data) is not None
    return is_object and all(key in source.data for key in (b'"mutants"', b'"mutatorName"'))


def read(source: Source, options: ReadOptions) -> Reading:
    try:
        report = json.loads(source.text)
        mutants, complete = _mutants(report), report.get("config", {}).get("disableBail") is True
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise FormatError(source.where(), f"not Stryker's report, or damaged: {error}") from None
    remedy = 'Stryker\'s "disableBail": true and "coverageAnalysis": "perTest"'
    return kills(source, mutants, remedy, complete=complete)


def _mutants(report: Any) -> list[Mutant]:
    names = {
        str(test["id"]): str(test["name"])
        for file in report.get("testFiles", {}).values()
        for test in file["tests"]
    }
    uses = Counter(names.values())
    names = {key: name if uses[name] == 1 else f"{name} #{key}" for key, name in names.items()}
    return [
        (
            f"{path} #{mutant['id']} {mutant['mutatorName']}",
            mutant["status"] in ("Killed", "Timeout"),
            [names.get(str(test), str(test)) for test in mutant.get("killedBy") or ()],
        )
        for path, file in report["files"].items()
        for mutant in file["mutants"]
    ]
