"""The C library's streams, which an extension module may leave open."""

import ctypes

from uscp.system.native import native


def close_c_stream(capsule: object) -> None:
    """Close the `FILE` that a capsule without a name points to, and with it its descriptor."""
    kinds = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer = kinds(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
    ctypes.CDLL(native.C_LIBRARY).fclose(ctypes.c_void_p(pointer))
