"""`uscp tune`: choose a method's parameters by experiment, and print the test of the choice."""

import json
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from uscp.cli import flags
from uscp.model.errors import InputError, notices
from uscp.model.settings import (
    ReadOptions,
    TuneSettings,
)
from uscp.system import shell

_OPTION, _VALUES = "tenure_factor", "0,0.05,0.1,0.15,0.2"


def command(
    instances: Annotated[
        list[str],
        Argument(
            metavar="INSTANCE...",
            help="The instances to tune on. Those that differ only in a last number form a class.",
        ),
    ],
    method: Annotated[
        str, Option("-m", "--method", metavar="METHOD", help="The method, with any fixed options.")
    ] = "tabu",
    param: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUES",
            help="A list A,B,C, a range LOW..HIGH, or LOW..HIGH:log. Repeat it for more.",
        ),
    ] = None,
    option: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A parameter to tune, with no instance held out. [default: tenure_factor]",
        ),
    ] = None,
    values: Annotated[
        list[str] | None,
        Option(metavar="A,B,...", help=f"The values of each --option. [default: {_VALUES}]"),
    ] = None,
    test: Annotated[
        list[str] | None,
        Option(
            metavar="INSTANCE",
            help="Test the choice on these. Repeat it for more. [default: every third instance]",
        ),
    ] = None,
    *,
    settings: TuneSettings,
    out: Annotated[
        Path,
        Option("-o", "--out", metavar="DIR", help="The folder for the studies and options.json."),
    ] = Path("reports/tuning"),
    as_json: flags.Json = False,
    read: ReadOptions,
) -> None:
    """Choose a method's parameters by experiment, and test them against its defaults."""
    from uscp.cli.progress import ShownProgress
    from uscp.tools.tuning.experiment import run_tuning
    from uscp.tools.tuning.space import Space

    if not option and not param:
        _check_has_default_parameter(method)
    listed = _as_params(option or [], values or []) if option or values or not param else []
    space = Space(method, [*listed, *(param or [])])
    with closing(ShownProgress()) as progress:
        try:
            found = run_tuning(
                space,
                list(instances),
                list(test or ()),
                read,
                settings,
                out,
                hold_out=bool(param),
                command=shell.this_command(),
                progress=progress,
            )
        except KeyboardInterrupt:
            notices.warning("Interrupted. The runs are stored, and the same command goes on.")
            raise
    print(json.dumps(asdict(found)) if as_json else found)
    words = ["uscp", "compare", "-m", found.method, "--options", str(out / "options.json")]
    notices.info(f"To use the choice: {shell.join(words)}")


def _check_has_default_parameter(method: str) -> None:
    """Refuse a method that has no `tenure_factor`, which is tuned when no parameter is named."""
    from uscp.run.specs import method_spec, with_options

    method_spec(method)  # a mistake in the method itself has its own message
    try:
        method_spec(with_options(method, {_OPTION: "0"}))
    except InputError as error:
        raise InputError(f"say what to tune, with --param NAME=VALUES: {error}") from None


def _as_params(options: list[str], values: list[str]) -> list[str]:
    """Turn the flags `--option` and `--values` into the form `NAME=VALUES` of `--param`."""
    if max(len(options), len(values)) > 1 and len(options) != len(values):
        raise InputError("give each --option its own --values, or write --param NAME=A,B,C")
    return [f"{n}={v}" for n, v in zip(options or [_OPTION], values or [_VALUES], strict=True)]
