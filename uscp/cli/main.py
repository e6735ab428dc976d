"""The `uscp` command: its subcommands, and how an error becomes a message and an exit status."""

import gc
import logging
import os
import sys
from typing import Annotated

import typer

import uscp
from uscp.cli import (
    bound,
    compare,
    compile,
    convert,
    counterexample,
    debug,
    download,
    generate,
    hypertree,
    info,
    methods,
    report,
    solve,
    tune,
    verify,
)
from uscp.cli.flags import with_flags
from uscp.cli.help import GroupedHelp
from uscp.model.errors import InputError, RunError, notices, printable
from uscp.system.signals import exit_interrupted, interrupt_on_signals, was_interrupted
from uscp.system.streams import prepare_streams

app = typer.Typer(
    help="Score heuristics for unicost set covering against proven lower bounds. Try: uscp compare",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _module in (
    compare,
    solve,
    bound,
    verify,
    report,
    debug,
    counterexample,
    info,
    convert,
    generate,
    tune,
    hypertree,
    methods,
    download,
    compile,
):
    _summary = _module.command.__doc__.partition(". ")[0].rstrip(".") + "."
    app.command(_module.__name__.rpartition(".")[2], cls=GroupedHelp, short_help=_summary)(
        with_flags(_module.command)
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"uscp {uscp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


class _Notices(logging.Handler):
    """A logging handler that prints each notice on stderr, without control characters."""

    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # we need no BLAS, and its threads slow the start
    gc.set_threshold(200_000)  # collecting as often as usual takes a fifth of imports and plots
    prepare_streams()
    notices.addHandler(_Notices())
    notices.setLevel(logging.INFO)
    notices.propagate = False
    try:
        interrupt_on_signals()
        app(prog_name="uscp")
    except (InputError, RunError, OSError, MemoryError) as error:
        message = (
            "not enough memory for this instance" if isinstance(error, MemoryError) else str(error)
        )
        print(f"error: {printable(message)}", file=sys.stderr)
        sys.exit(1 if isinstance(error, RunError) else 2)
    except (KeyboardInterrupt, SystemExit) as ending:
        if isinstance(ending, SystemExit) and ending.code != 130:
            raise
        exit_interrupted()
    except Exception:
        if not was_interrupted():  # an interrupted import may end in any error, as numpy's does
            raise
        exit_interrupted()
    finally:
        gc.freeze()  # or Python would spend half a second on numba's objects as it exits
