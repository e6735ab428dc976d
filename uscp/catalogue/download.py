"""Download OR-Library's instance files, and verify each by its content."""

import http.client
import time
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path

from uscp.catalogue.best_known import best_known
from uscp.formats.numeric import orlib
from uscp.formats.source import source_of
from uscp.model.errors import InputError
from uscp.model.instance import from_entries
from uscp.model.settings import ReadOptions
from uscp.system.files import write_atomically

SITE = "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files"
_PAUSES = (0.5, 2.0, 5.0)
"""The seconds to wait before each retry of a failed download."""
_MOST_BYTES = 64 * 2**20  # the largest file has 3 MB


def download(names: Sequence[str], folder: Path, mirror: str = SITE) -> Iterator[tuple[Path, bool]]:
    """Fetch the named OR-Library instances from the URL `mirror` into `folder`.

    Yield each file's path, and whether it had to be fetched: a valid copy that is there is kept.
    """
    if not mirror.startswith(("http://", "https://")):
        raise InputError(
            f"expected a mirror that starts with https:// or http://, found {mirror!r}"
        )
    for name in names:
        path = folder / f"{name}.txt"
        needed = not (path.is_file() and _is_genuine(name, path.read_bytes()))
        if needed:
            write_atomically(path, _fetch(name, f"{mirror.rstrip('/')}/{path.name}"))
        yield path, needed


def _fetch(name: str, url: str) -> bytes:
    """Return the verified content of instance `name` from `url`, retrying transient failures."""
    for pause in (*_PAUSES, None):
        try:
            with urllib.request.urlopen(url, timeout=30) as response:
                content = response.read(_MOST_BYTES)
            if _is_genuine(name, content):
                return content
            problem = f"what arrived is not OR-Library's {name}"
        except urllib.error.HTTPError as error:
            problem = f"the server answered {error.code} {error.reason}"
            if error.code < 500 and error.code not in (408, 429):
                break
        except (OSError, ValueError, http.client.HTTPException) as error:
            problem = str(getattr(error, "reason", error))
        time.sleep(pause or 0)
    raise InputError(
        f"{url}: {problem}. Run the command again to go on from here, or try --mirror."
    )


def _is_genuine(name: str, content: bytes) -> bool:
    """Whether `content` parses as an instance whose hash is that of OR-Library's `name`."""
    try:
        read = orlib.read(source_of(name, content), ReadOptions())
        known = best_known(
            from_entries(name, read.sets, read.elements, read.set_labels, read.element_labels)
        )
    except InputError:
        return False
    return known is not None and known.instance == name
