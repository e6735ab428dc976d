"""`uscp download`: fetch OR-Library's instances into the user's cache."""

from typing import Annotated

from typer import Argument, Option


def command(
    names: Annotated[
        list[str],
        Argument(metavar="orlib|NAME...", help="orlib for all 80 files, or names such as scp41."),
    ],
    mirror: Annotated[
        str | None, Option(metavar="URL", help="A web folder to use in place of OR-Library's.")
    ] = None,
) -> None:
    """Fetch the OR-Library instances into your cache, where the musliu suite finds them."""
    from uscp.catalogue.download import SITE, download
    from uscp.catalogue.suites import ORLIB, download_folder
    from uscp.model.errors import InputError, notices

    if strangers := [name for name in names if name not in ("orlib", *ORLIB)]:
        raise InputError(f"cannot download {strangers[0]!r}: give orlib, or a name such as scp41")
    wanted = ORLIB if "orlib" in names else names
    for number, (path, fetched) in enumerate(
        download(wanted, download_folder(), mirror or SITE), 1
    ):
        notices.info(
            f"{number}/{len(wanted)} {path.name}: "
            f"{'fetched' if fetched else 'already here'}, and checked"
        )
    print(download_folder())
