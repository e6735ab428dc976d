"""The settings that shape a study's plan. `compare` in Python and the command both fill them in."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

Target = float | Literal["best-known"] | None
File = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Settings:
    """`uscp.compare` says what each means."""

    exact: str | Iterable[str] | None = None
    time: float | None = None
    iterations: int | None = None
    exact_time: float | None = None
    runs: int = 10
    seed: int = 1
    target: Target = None
    sample: bool = False
    options: File = None
    published: File = None
    results: File = None
    assume_random: bool = False
    known: bool = True
    bounds: File | Iterable[str | os.PathLike[str]] = None

    @staticmethod
    def among(arguments: Mapping[str, Any]) -> "Settings":
        """Those of a function's arguments that are settings."""
        return Settings(**{one.name: arguments[one.name] for one in fields(Settings)})
