"""`uscp convert`: write an instance in another file format."""

from typing import Annotated

from typer import Argument, Option

from uscp.cli import flags
from uscp.model.settings import (
    ReadOptions,
)


def command(
    instance: flags.OneInstance,
    out: Annotated[
        str,
        Argument(
            metavar="OUT",
            help="The file to write, or - for stdout. It may end in .gz, .bz2, .xz or .xlsx.",
        ),
    ],
    to: Annotated[
        str | None,
        Option(metavar="FORMAT", help="The format to write. [default: by the extension]"),
    ] = None,
    *,
    read: ReadOptions,
) -> None:
    """Write an instance in another format, with its labels wherever that can hold them."""
    from uscp.catalogue.names import load_one
    from uscp.formats.save import save

    save(load_one(instance, read), out, to)
