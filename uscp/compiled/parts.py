"""The parts of a kernel, which are inlined into it and never run alone.

numba would make machine code for each part as well, and compile it again for each constant that it
is called with. Both are spared here.
"""

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    """It is optimised as usual, and then not handed to the engine that makes machine code."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> "_LinkedOnly":
        """numba asks this only to tell the machine code where its Python globals are."""
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass


class PartCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "part"), *rest)


def ignoring_constants(dispatcher: Any) -> Any:
    """The constants still reach the part's code, when that is inlined."""
    plain = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: plain(
        tuple(map(types.unliteral, arguments)), keywords
    )
    return dispatcher
