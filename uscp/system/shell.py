"""Commands as text, in the way that this system's shell reads them."""

import os
import sys
from collections.abc import Iterable

from uscp.system.native import native

split, quote = native.split, native.quote


def join(words: Iterable[str]) -> str:
    return " ".join(map(quote, words))


def file_word(path: str | os.PathLike[str]) -> str:
    """Quote a file's path for a command, so that it cannot be taken for a flag."""
    text = os.fspath(path)
    return quote(os.path.join(os.curdir, text) if text.startswith("-") and text != "-" else text)


def this_command() -> str:
    """Return the running command as the user could type it again."""
    return join(["uscp", *sys.argv[1:]])
