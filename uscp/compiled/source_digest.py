"""A digest of the source that a module of ours runs, for caches that must not outlive an edit."""

import hashlib
import importlib.util
import re
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r"^\s*from (uscp(?:\.\w+)+) import", re.MULTILINE)


@cache
def source_digest(module: str) -> str:
    """SHA-256 of the module's file and of each file of ours that it imports, at any depth."""
    texts: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in texts:
            texts[name] = _text(name)
            waiting += _IMPORT.findall(texts[name])
    return hashlib.sha256("\0".join(texts[name] for name in sorted(texts)).encode()).hexdigest()


@cache
def _text(module: str) -> str:
    spec = importlib.util.find_spec(module)
    assert spec is not None and spec.origin is not None, module
    return Path(spec.origin).read_text(encoding="utf-8")
