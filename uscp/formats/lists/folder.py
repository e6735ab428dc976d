"""A folder with a file for each set, which lists that set's elements, as a fuzzer's traces do."""

import re
from pathlib import Path

from uscp.formats.reading import Reading, from_named_sets
from uscp.formats.source import Source, files_in, open_source
from uscp.model.errors import InputError
from uscp.model.settings import ReadOptions

_NO_SET = re.compile(r"(?i)[.~].*|readme.*")
_SAMPLE_FILES, _SAMPLE_BYTES = 20, 2000


def holds_sets(folder: Path) -> bool:
    """Whether the folder's files are no instances, but each a list with one item on each line."""
    lists = []
    for path in files_in(folder, _NO_SET)[:_SAMPLE_FILES]:
        with path.open("rb") as file:
            start = file.read(_SAMPLE_BYTES)
        lists.append([line for raw in start.splitlines()[:50] if (line := raw.strip())])
        if re.search(rb"[^\s][ \t,;]+\S|[\[{\0\x8b]", start) or len(set(lists[-1])) < len(
            lists[-1]
        ):
            return False
    return len(lists) > 1 and max(map(len, lists)) > 1


def read(source: Source, options: ReadOptions) -> Reading:
    """Read each file of a folder as a set of its name, with an element on each line."""
    if not source.is_folder:
        raise InputError(f"{source.name}: expected a folder")
    sets = []
    for path in files_in(Path(source.name), _NO_SET):
        lines = open_source(path).data.decode(errors="replace").split("\n")
        sets.append((None, path.name, [line for raw in lines if (line := raw.strip())]))
    reading = from_named_sets(source, sets)
    reading.how = "each file is a set, and each of its lines an element"
    return reading
