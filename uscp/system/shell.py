"""Commands as text, in the way that this system's shell reads them."""

import sys
from collections.abc import Iterable

from uscp.system.native import native

split, quote = native.split, native.quote


def join(words: Iterable[str]) -> str:
    return " ".join(map(quote, words))


def this_command() -> str:
    return join(["uscp", *sys.argv[1:]])
