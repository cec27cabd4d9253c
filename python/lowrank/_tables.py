"""Arrays and DataFrames as matrices, and back. pandas is used only if the caller has imported it."""
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.inexact[Any]]


def is_frame(data: Any) -> bool:
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def is_sparse(data: Any) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(data))


def double_like(*arrays: Any) -> "np.dtype[Any]":
    """Double precision, and complex if any of them is."""
    return np.dtype(np.complex128 if any(map(np.iscomplexobj, arrays)) else np.float64)


def as_numbers(data: Any, dimensions: int) -> Array:
    """Contiguous real or complex numbers of single or double precision, with NaN for a gap, copied only if need be."""
    if is_sparse(data):
        raise TypeError("A sparse matrix is not taken here; give an array with NaN for each gap.")
    array = np.asanyarray(data)
    if array.dtype.kind not in "fciubO":
        raise ValueError(f"The data must be complex or real numbers, not {array.dtype}.")
    if array.ndim != dimensions:
        raise ValueError(f"The data must have {dimensions} dimensions, but has {array.ndim}.")
    if array.dtype not in (np.float32, np.float64, np.complex64, np.complex128):
        array = array.astype(double_like(array))
    array = np.asarray(array) if type(array) is np.ndarray else np.asarray(np.ma.filled(array, np.nan))
    return array if array.flags.forc and array.flags.aligned else np.array(array, order="C")


class Frame:
    """A DataFrame's columns of numbers, with the others as labels."""

    def __init__(self, frame: Any) -> None:
        dtypes = frame.dtypes.tolist()
        kinds = [dtype.kind for dtype in dtypes]
        self.is_plain = all(isinstance(dtype, np.dtype) and dtype == np.float64 for dtype in dtypes)
        if "c" in kinds:
            raise ValueError("A DataFrame must hold real numbers. Give complex ones as an array.")
        self.frame = frame
        self.numeric = [place for place, kind in enumerate(kinds) if kind in "fiu"]
        self.textual = [place for place, kind in enumerate(kinds) if kind in "ObUS"]
        if not self.numeric:
            raise ValueError("The DataFrame has no column of numbers.")
        numbers = frame if len(self.numeric) == len(kinds) else frame.iloc[:, self.numeric]
        self.names = numbers.columns
        self.matrix = as_numbers(numbers.to_numpy() if self.is_plain else numbers.to_numpy(np.float64, na_value=np.nan), 2)

    def labels(self) -> dict[str, list[str | None]]:
        labels: dict[str, list[str | None]] = {"column_ids": [str(name) for name in self.names]}
        rows: list[str | None] = [str(name) for name in self.frame.index]
        # Equal labels on both sides would mean a symmetric table, which mere counting does not.
        if rows != labels["column_ids"] or not isinstance(self.frame.index, sys.modules["pandas"].RangeIndex):
            labels["row_ids"] = rows
        for place in self.textual:
            column = self.frame.iloc[:, place]
            labels[f"category:{column.name}"] = [None if is_gap else str(value) for value, is_gap in zip(column, column.isna())]
        return labels

    def unfilled(self) -> list[str]:
        """The names of the other columns that have gaps."""
        return [str(self.frame.columns[place]) for place in self.textual if self.frame.iloc[:, place].hasnans]

    def holding(self, values: Array, replace_known: bool = False) -> Any:
        """A copy with these numbers in its gaps. A column keeps its type, so one of integers gets whole numbers."""
        if self.is_plain:
            return type(self.frame)(values, self.frame.index, self.frame.columns, copy=False).__finalize__(self.frame)
        copy = self.frame.copy()
        changed = np.isnan(self.matrix).any(axis=0) | replace_known
        for own in np.flatnonzero(changed):
            column = self.frame.iloc[:, self.numeric[own]]
            is_whole = column.dtype.kind != "f"
            numbers = sys.modules["pandas"].Series(values[:, own], index=column.index)
            if is_whole and not replace_known:
                limits = np.iinfo(column.dtype.type)
                numbers = column.mask(column.isna(), numbers.round().clip(limits.min, limits.max).astype(column.dtype).array)
            copy.isetitem(self.numeric[own], (numbers if is_whole else numbers.astype(column.dtype)).array)
        return copy
