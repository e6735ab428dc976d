"""Standard output and error, in whatever encoding the terminal or the pipe has.

The C library's streams, which an extension module may leave open.
"""

import codecs
import ctypes
import io
import os
import sys

from uscp.system.native import native

_PLAIN = str.maketrans({"×": "x", "−": "-", "–": "-", "…": "...", "±": "+/-", "≥": ">=", "≈": "~"})


def prepare_streams() -> None:
    """A sign that the encoding lacks is spelt in ASCII, and a letter is escaped. None is lost."""
    codecs.register_error("uscp", _spelt_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_free = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding=native.PIPE_ENCODING if is_free else None, errors="uscp")


def _spelt_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].translate(_PLAIN)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def close_c_stream(capsule: object) -> None:
    """Close the `FILE` that a capsule without a name points to, and with it its descriptor."""
    kinds = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer = kinds(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
    ctypes.CDLL(native.C_LIBRARY).fclose(ctypes.c_void_p(pointer))
