"""A fitted model, and the account of its fit."""
import ctypes
import io
import json
import os
import warnings
from ctypes import c_char_p, c_int, c_int64, c_void_p
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._native import Handle, library, view
from ._tables import Array, Frame, as_numbers, is_frame


class LowRankWarning(UserWarning):
    """Something to know before relying on an answer."""


class ConvergenceWarning(LowRankWarning):
    """The solve stalled or met a limit. Its best answer is still returned."""


@dataclass(frozen=True)
class Report:
    """How a fit went. `details` holds all the fields of the command line's report."""

    succeeded: bool
    solver: str
    rank: int
    stop: str
    iterations: int
    relative_residual: float
    validation_rmse: float | None
    solve_seconds: float
    warnings: list[str]
    details: dict[str, Any] = field(repr=False)

    @staticmethod
    def of(handle: Handle, succeeded: bool) -> "Report":
        text = c_char_p()
        library.lowrank_model_report(handle, text)
        details = json.loads(text.value or b"")
        shown = {name: details[name] for name in Report.__annotations__ if name in details}
        return Report(succeeded=succeeded, details=details, **shown)


def pass_on_warnings(handle: Handle, succeeded: bool, stacklevel: int) -> None:
    result = _native.Result()
    library.lowrank_model_result(handle, result)
    for index in range(result.warnings):
        text = c_char_p()
        library.lowrank_model_warning(handle, index, text)
        is_shortfall = not succeeded and index == result.warnings - 1
        warnings.warn((text.value or b"").decode(), ConvergenceWarning if is_shortfall else LowRankWarning, stacklevel + 1)


class Model:
    """A fitted matrix. It is immutable, pickles, and may be used from several threads. Positions are 0-based."""

    def __init__(self, handle: Handle, columns: list[str] | None = None) -> None:
        rows, width = c_int64(), c_int64()
        library.lowrank_model_shape(handle, rows, width, None)
        number_type = c_int()
        library.lowrank_model_type(handle, number_type)
        self._dtype = np.dtype(_native.TYPES[number_type.value])
        self._handle = handle
        self._columns = columns
        self.shape: tuple[int, int] = (rows.value, width.value)

    def __repr__(self) -> str:
        return f"<lowrank.Model of {self.shape[0]} x {self.shape[1]}>"

    def __reduce__(self) -> Any:
        return Model._from_bytes, (_bytes_of(self._handle), self._columns)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Model":
        """Opens a .npz or .mat file that `save` or the command line wrote."""
        handle = Handle()
        library.lowrank_model_load(_encoded(path), handle)
        return Model(handle, _column_ids(handle))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .npz or .mat file."""
        library.lowrank_model_save(self._handle, _encoded(path))

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> Array:
        """The model's values at some cells. The two are broadcast together."""
        at_rows, at_columns = map(_native.indices, np.broadcast_arrays(rows, columns))
        values = np.empty(at_rows.shape, self._dtype)
        library.lowrank_model_predict(self._handle, values.size, at_rows.ctypes.data, at_columns.ctypes.data, values.ctypes.data)
        return values

    def to_array(self) -> Array:
        """The model's value in every cell."""
        return self._write(_native.PREDICTED, self.shape)

    def filled(self, dtype: DTypeLike = np.float64) -> Array:
        """The data with its gaps filled. A row or column with nothing known stays NaN."""
        is_single = np.dtype(dtype).char in "fF"
        return self._write(_native.FILLED, self.shape, {"d": "f", "D": "F"}[self._dtype.char] if is_single else None)

    def std(self) -> Array:
        """The standard deviation of each filled cell, and 0 for a known one."""
        return self._write(_native.DEVIATIONS, self.shape, np.float64)

    def factors(self) -> tuple[Array, Array]:
        """Left and right, such that left @ right.T is the model before clipping, offsets included."""
        return self._write(_native.LEFT, (self.shape[0], self._width())), self._write(_native.RIGHT, (self.shape[1], self._width()))

    def points(self) -> Array:
        """For a model of distances, the coordinates of one point in each row."""
        return self._write(_native.POINTS, (self.shape[0], self._width()))

    def fill_rows(self, rows: Any, return_std: bool = False) -> Any:
        """Fills the NaNs of new rows without a refit, in a copy. With `return_std`, their deviations come too."""
        frame = Frame(rows) if is_frame(rows) else None
        if frame and self._columns not in (None, [str(name) for name in frame.names]):
            raise ValueError(f"The columns of numbers must be those of the model, in its order: {self._columns}.")
        values = np.array(frame.matrix if frame else as_numbers(rows, 2), order="C")
        deviations = np.empty_like(values) if return_std else None
        library.lowrank_model_fill_rows(self._handle, view(values), None if deviations is None else view(deviations), None)
        filled = frame.holding(values) if frame else values
        return (filled, deviations) if return_std else filled

    @staticmethod
    def _from_bytes(content: bytes, columns: list[str] | None) -> "Model":
        handle = Handle()
        library.lowrank_model_from_bytes(content, len(content), handle)
        return Model(handle, columns)

    def _width(self) -> int:
        width = c_int64()
        library.lowrank_model_shape(self._handle, c_int64(), c_int64(), width)
        return width.value

    def _write(self, part: int, shape: tuple[int, int], dtype: DTypeLike | None = None) -> Array:
        values = np.empty(shape, dtype or self._dtype)
        library.lowrank_model_write(self._handle, part, view(values))
        return values


def _encoded(path: str | os.PathLike[str]) -> bytes:
    encoded = os.fspath(path).encode()
    if b"\0" in encoded:
        raise ValueError("The path holds a null character.")
    return encoded


def _bytes_of(handle: Handle) -> bytes:
    address, length = c_void_p(), c_int64()
    library.lowrank_model_to_bytes(handle, address, length)
    return ctypes.string_at(address, length.value)


def _column_ids(handle: Handle) -> list[str] | None:
    with np.load(io.BytesIO(_bytes_of(handle))) as arrays:
        return [str(name) for name in arrays["col_ids"]] if "col_ids" in arrays else None
