"""What closing a gap would take, in words."""

from uscp.model.errors import counted

OUT_OF_REACH = 365 * 86_400.0
"""In seconds."""
_UNITS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}


def duration_in_words(seconds: float) -> str:
    """With no more digits than an estimate deserves."""
    if seconds > OUT_OF_REACH:
        return "more than a year"
    unit = next((name for name, length in _UNITS.items() if seconds >= 2 * length), "second")
    return "about " + counted(max(1, round(float(f"{seconds / _UNITS[unit]:.2g}"))), unit)


def forecast_in_words(seconds: float | None, cores: int | None) -> str:
    """A sentence. Without `cores`, the estimate is for a cluster."""
    if seconds is None:
        return "There is no estimate of what closing the gap would take."
    if seconds > OUT_OF_REACH:
        return "Closing the gap is out of reach."
    where = (
        "this cluster" if cores is None else "one core" if cores == 1 else f"these {cores} cores"
    )
    return f"Closing the gap would take {duration_in_words(seconds)} on {where}."
