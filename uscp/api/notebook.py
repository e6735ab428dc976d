"""Progress in a notebook: one line that is rewritten, and needs no widgets."""

import sys
import time
from html import escape

from uscp.model.errors import printable

_REFRESH_SECONDS = 0.25


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class NotebookProgress:
    def begin(self, to_do: int, stored: int, cores: int, length: str) -> None:
        self._done, self._total, self._shown = 0, to_do, 0.0
        self._stored = f", and {stored:,} more are stored" if stored else ""
        display = sys.modules["IPython.display"].display
        self._line = display(self._content("starting"), raw=True, display_id=True)

    def advance(self, runs: int, doing: str) -> None:
        self._done += runs
        if self._done >= self._total or time.monotonic() > self._shown + _REFRESH_SECONDS:
            self._shown = time.monotonic()
            self._line.update(self._content(doing), raw=True)

    def _content(self, doing: str) -> dict[str, str]:
        text = f"{self._done:,} of {self._total:,} runs done{self._stored}"
        text += f": {printable(doing)}" * (self._done < self._total)
        bar = f'<progress value="{self._done}" max="{self._total}"></progress>'
        return {"text/plain": text, "text/html": f"{bar} {escape(text)}"}
