"""An exception in a run, as a reason of one line and as a traceback."""

import os
import traceback
from pathlib import Path

from uscp.model.cover import CoverError
from uscp.model.errors import InputError, RunError

_OURS = str(Path(__file__).parents[2])
_MOST_FRAMES, _MOST_CHARACTERS = 30, 8000


def reason_for(error: BaseException) -> str:
    if isinstance(error, CoverError | RunError | InputError):
        return str(error)
    if isinstance(error, SystemExit):
        return f"it exited the process, with sys.exit({error.code!r})"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"{type(error).__name__}: {str(error)[:500]} "
        f"({Path(place.filename).name}, line {place.lineno})"
    )


def traceback_of(error: BaseException) -> str | None:
    """From the first frame that is not the worker's. A refusal of our own has none."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(_OURS + os.sep):
        frames = frames.tb_next
    if frames is None:
        if isinstance(error, CoverError | RunError | InputError):
            return None
        frames = error.__traceback__
    lines = traceback.format_exception(type(error), error, frames, limit=-_MOST_FRAMES)
    return "".join(line[:2000] for line in lines)[-_MOST_CHARACTERS:]
