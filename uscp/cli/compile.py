"""`uscp compile`: fill the cache of compiled kernels ahead of their use."""

from typing import Annotated

from typer import Option


def command(
    jobs: Annotated[int | None, Option(help="Cores to use. [default: all]")] = None,
) -> None:
    """Compile the methods and solvers now, for a container or CI.

    Otherwise each is compiled when it is first used. Set NUMBA_CACHE_DIR to choose where the code
    is kept. It suits only this kind of processor.
    """
    from uscp.model.errors import notices
    from uscp.run.limits import check_numbers
    from uscp.system.hardware import cores
    from uscp.tools.compile_all import compile_all

    check_numbers(jobs=jobs)
    notices.info("Compiling for this machine. With nothing in the cache, that takes some minutes.")
    compile_all(jobs or cores(), lambda done, total, name: notices.info(f"{done}/{total} {name}"))
    print("The methods and solvers are compiled.")
