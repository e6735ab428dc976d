"""`uscp generate`: write an instance of a built-in family to a file."""

from typing import Annotated

from typer import Argument, Option


def command(
    family: Annotated[
        str,
        Argument(
            metavar="BUILT-IN",
            help=(
                "cyc8, clr10, sts81, random:elements=100,sets=400,density=0.04,seed=1 or "
                "planted:elements=200,sets=1000,optimum=20,seed=1"
            ),
        ),
    ],
    out: Annotated[
        str, Option("-o", "--out", metavar="FILE", help="The file to write, or - for stdout.")
    ] = "-",
    to: Annotated[
        str | None,
        Option(
            "--to",
            "--format",
            metavar="FORMAT",
            help="The format. [default: by the extension, or orlib]",
        ),
    ] = None,
) -> None:
    """Write an instance of a built-in family."""
    from uscp.catalogue.families import built_in, is_built_in
    from uscp.formats.save import save
    from uscp.model.errors import unknown

    if not is_built_in(family):
        raise unknown("built-in", family, ["cycN", "clrN", "stsN", "random:...", "planted:..."])
    save(built_in(family), out, to, default="orlib")
