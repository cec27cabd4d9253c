"""The C interface, through ctypes, which releases the interpreter's lock during each call."""
import ctypes
import sys
from ctypes import POINTER, c_char_p, c_double, c_int, c_int32, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FAILED, BAD_INPUT = 1, 2
FILLED, PREDICTED, DEVIATIONS, LEFT, RIGHT, POINTS = range(6)
TYPES = "dfDF"

Poll = ctypes.CFUNCTYPE(c_int, c_void_p)
Map = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p)


class Matrix(ctypes.Structure):
    _fields_ = [("data", c_void_p), ("rows", c_int64), ("columns", c_int64), ("order", c_int32), ("type", c_int32), ("leading_dimension", c_int64)]


class Result(ctypes.Structure):
    _fields_ = [("stop", c_char_p), ("rank", c_int32), ("iterations", c_int32), ("relative_residual", c_double), ("seconds", c_double),
                ("validation_rmse", c_double), ("warnings", c_int64)]


class Handle(c_void_p):
    """Owns an object of the library."""

    def __del__(self) -> None:
        if not sys.is_finalizing():
            library.lowrank_free(self)

    def __reduce__(self) -> Any:
        raise TypeError("A handle cannot be copied.")


def view(array: NDArray[Any]) -> Matrix:
    """Describes a contiguous matrix of real or complex numbers, which must outlive the description."""
    return Matrix(array.ctypes.data, array.shape[0], array.shape[1], array.flags.c_contiguous, TYPES.index(array.dtype.char), 0)


def indices(positions: Any) -> NDArray[np.int32]:
    given = np.asarray(positions)
    narrow = given.astype(np.int32, order="C")
    if not np.array_equal(narrow, given):
        raise ValueError("Positions must be whole numbers below 2**31.")
    return narrow


def message() -> str:
    return str(library.lowrank_message().decode())


def _check(status: int, _function: Any, _arguments: Any) -> Any:
    if status == BAD_INPUT:
        raise ValueError(message())
    if status == FAILED:
        raise RuntimeError(message())
    return status


def _load() -> ctypes.CDLL:
    windows = sys.platform == "win32"
    avx2 = 40
    if windows and not ctypes.CDLL("kernel32").IsProcessorFeaturePresent(avx2):
        raise ImportError("lowrank needs a processor with AVX2.")
    try:
        loaded = ctypes.CDLL(str(Path(__file__).parent / "lib" / ("liblowrank.dll" if windows else "liblowrank.so")))
    except OSError as fault:
        raise ImportError(f"lowrank needs the libraries in its wheel, and an x64 processor with AVX2: {fault}") from fault

    handle, new, matrix, address, count = c_void_p, POINTER(Handle), POINTER(Matrix), c_void_p, c_int64
    signatures: dict[str, list[Any]] = {
        "set_poll": [Poll, address, c_double],
        "options_new": [new],
        "set_number": [handle, c_char_p, c_double],
        "set_text": [handle, c_char_p, c_char_p],
        "set_labels": [handle, c_char_p, count, POINTER(c_char_p)],
        "set_start": [handle, handle],
        "operator_dense": [count, count, matrix, new],
        "operator_fourier": [count, count, count, count, address, new],
        "operator_maps": [count, count, c_int, count, Map, Map, address, new],
        "fit": [matrix, handle, new],
        "fit_cells": [count, count, c_int, count, address, address, address, handle, new],
        "recover": [handle, count, address, handle, new],
        "model_shape": [handle, POINTER(count), POINTER(count), POINTER(count)],
        "model_type": [handle, POINTER(c_int)],
        "model_write": [handle, c_int, matrix],
        "model_predict": [handle, count, address, address, address],
        "model_fill_rows": [handle, matrix, matrix, address],
        "model_result": [handle, POINTER(Result)],
        "model_warning": [handle, count, POINTER(c_char_p)],
        "model_report": [handle, POINTER(c_char_p)],
        "model_save": [handle, c_char_p],
        "model_load": [c_char_p, new],
        "model_to_bytes": [handle, POINTER(address), POINTER(count)],
        "model_from_bytes": [c_char_p, count, new],
    }
    for name, arguments in signatures.items():
        function = getattr(loaded, f"lowrank_{name}")
        function.argtypes = arguments
        function.errcheck = _check
    loaded.lowrank_free.argtypes = [handle]
    loaded.lowrank_version.restype = loaded.lowrank_message.restype = c_char_p
    return loaded


library = _load()
