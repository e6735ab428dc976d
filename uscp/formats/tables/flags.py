"""The ways in which a cell says yes or no."""

import re
from functools import lru_cache

# TRUE and FALSE as spreadsheets spell them in other languages, and then yes and no.
_OTHER_YES = (
    "vrai|wahr|verdadero|verdadeiro|vero|waar|prawda|pravda|sant"
    "|sand|sann|tosi|igaz|истина|doğru|ja|oui|sí|sì|sim|tak|да"
)
_OTHER_NO = (
    "faux|falsch|falso|onwaar|fałsz|nepravda|falskt|falsk"
    "|usann|epätosi|hamis|ложь|yanliş|yanlış|nein|nee|nej|non|não|nie|нет"
)
OTHER_LANGUAGE = re.compile(rf"(?i){_OTHER_YES}|{_OTHER_NO}")
TICK = re.compile(r"[xX✓✔☑✅]")
_YES = re.compile(rf"(?i)1(?:[.,]0*)?(?:e\+?0+)?|{TICK.pattern}|y|yes|true|{_OTHER_YES}")
_NO = re.compile(rf"(?i)0(?:[.,]0*)?(?:e\+?0+)?|n|no|false|{_OTHER_NO}|")


@lru_cache(maxsize=4096)
def flag_of(cell: str) -> bool | None:
    """None if the cell says something else."""
    return True if _YES.fullmatch(cell) else False if _NO.fullmatch(cell) else None
