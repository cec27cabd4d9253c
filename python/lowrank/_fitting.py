"""The one-call functions."""
import ctypes
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._interrupts import Interruptible, caught
from ._model import LowRankWarning, Model, Report, pass_on_warnings
from ._native import Handle, library, view
from ._options import Options, build
from ._tables import Array, Frame, as_numbers, double_like, is_frame, is_sparse

if TYPE_CHECKING:
    from typing_extensions import Unpack


def complete(data: Any, **options: "Unpack[Options]") -> Any:
    """Returns a copy of a matrix with each NaN filled. The method, the rank and the noise are found from the data.

    A DataFrame comes back with its labels and types, and its columns of text inform the numbers. In a SciPy sparse
    matrix the cells that are not stored are the gaps. A row or column with nothing known stays NaN. A vector is
    taken as a series in time.
    """
    if is_frame(data):
        frame = Frame(data)
        if unfilled := frame.unfilled():
            warnings.warn(f"The gaps in {unfilled} stay, since those columns do not hold numbers.", LowRankWarning, 2)
        return frame.holding(_fit(frame, options)[0].filled(), replace_known=bool(options.get("denoise")))
    matrix, options = _as_matrix(data, options)
    return _fit(matrix, options)[0].filled(matrix.dtype).reshape(np.shape(data))


def fit(data: Any, **options: "Unpack[Options]") -> tuple[Model, Report]:
    """Fits a model to what `complete` takes, without forming the filled matrix."""
    model, succeeded = _fit(Frame(data), options) if is_frame(data) else _fit(*_as_matrix(data, options))
    return model, Report.of(model._handle, succeeded)


def recover(operator: Any, y: ArrayLike, shape: tuple[int, int], *, order: Literal["C", "F"] = "C", return_report: bool = False,
            **options: "Unpack[Options]") -> Any:
    """Returns a low-rank X of this shape with `operator @ X.ravel(order)` close to y, and if asked the report.

    The operator is an array, a SciPy sparse matrix, or a LinearOperator with `matvec` and `rmatvec`.
    """
    if order not in ("C", "F"):
        raise ValueError(f"The order must be 'C' or 'F', not {order!r}.")
    rows, columns = map(int, shape)
    is_dense = not (hasattr(operator, "matvec") or is_sparse(operator))
    operator = as_numbers(operator, 2) if is_dense else operator
    dtype = double_like(y, np.empty(0, getattr(operator, "dtype", None)))
    measurements = as_numbers(np.ravel(y), 1).astype(dtype, copy=False)
    operator = operator.astype(dtype) if is_dense and operator.dtype.kind != dtype.kind else operator
    if tuple(operator.shape) != (measurements.size, rows * columns):
        raise ValueError(f"The operator is {operator.shape}, but {measurements.size} measurements of a {rows} x {columns} matrix "
                         f"need {(measurements.size, rows * columns)}.")

    # The library's vector runs down the columns, so in C order it sees the transpose.
    sides = (columns, rows) if order == "C" else (rows, columns)
    bound, handle = Handle(), Handle()
    with Interruptible():
        if is_dense:
            library.lowrank_operator_dense(*sides, view(operator), bound)
        else:
            maps = _maps_of(operator, dtype)
            library.lowrank_operator_maps(*sides, _native.TYPES.index(dtype.char), measurements.size, *maps, None, bound)
        status = library.lowrank_recover(bound, measurements.size, measurements.ctypes.data, build(options, {}), handle)
    pass_on_warnings(handle, status == 0, stacklevel=2)
    matrix = Model(handle).to_array()
    matrix = matrix.T if order == "C" else matrix
    return (matrix, Report.of(handle, status == 0)) if return_report else matrix


def recover_frames(kspace: ArrayLike, *, return_report: bool = False, **options: "Unpack[Options]") -> Any:
    """Returns images that together have low rank, from some of their Fourier coefficients.

    `kspace` is `numpy.fft.fft2(images, norm="ortho")` for images of shape (frames, height, width), with NaN where nothing was measured.
    """
    coefficients = as_numbers(kspace, 3)
    frames, height, width = coefficients.shape
    places = _native.indices(np.flatnonzero(~np.isnan(coefficients)))
    measurements = coefficients.ravel()[places].astype(np.complex128)
    bound, handle = Handle(), Handle()
    with Interruptible():
        library.lowrank_operator_fourier(width, height, frames, places.size, places.ctypes.data, bound)
        status = library.lowrank_recover(bound, places.size, measurements.ctypes.data, build(options, {}), handle)
    pass_on_warnings(handle, status == 0, stacklevel=2)
    images = Model(handle).to_array().T.reshape(coefficients.shape)
    return (images, Report.of(handle, status == 0)) if return_report else images


def _as_matrix(data: Any, options: Options) -> tuple[Any, Options]:
    if is_sparse(data):
        return data, options
    if np.ndim(data) == 1:
        series = options.copy()
        series["structure"] = options.get("structure") or "series"
        return as_numbers(data, 1)[:, None], series
    return as_numbers(data, 2), options


def _fit(data: Any, options: Options) -> tuple[Model, bool]:
    labels = data.labels() if isinstance(data, Frame) else {}
    settings, handle = build(options, labels), Handle()
    with Interruptible():
        if is_sparse(data):
            status = _fit_sparse(data, settings, handle)
        else:
            status = library.lowrank_fit(view(data.matrix if labels else data), settings, handle)
    pass_on_warnings(handle, status == 0, stacklevel=3)
    return Model(handle, [str(name) for name in data.names] if labels else None), status == 0


def _fit_sparse(matrix: Any, settings: Handle | None, handle: Handle) -> int:
    # Compressed rows add up repeated cells, as SciPy means them, and keep stored zeros.
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    cells = rows.tocoo()
    values = as_numbers(cells.data, 1).astype(double_like(cells.data), copy=False)
    known = ~np.isnan(values)
    at_rows, at_columns, values = _native.indices(cells.row[known]), _native.indices(cells.col[known]), values[known]
    addresses = at_rows.ctypes.data, at_columns.ctypes.data, values.ctypes.data
    return int(library.lowrank_fit_cells(*cells.shape, _native.TYPES.index(values.dtype.char), values.size, *addresses, settings, handle))


def _maps_of(operator: Any, dtype: DTypeLike) -> tuple[Any, Any]:
    count, size = operator.shape
    forward, adjoint = (operator.dot, operator.conj().T.dot) if is_sparse(operator) else (operator.matvec, operator.rmatvec)
    return _map(forward, size, count, dtype), _map(adjoint, count, size, dtype)


def _map(function: Callable[[Array], Any], inputs: int, outputs: int, dtype: DTypeLike) -> Any:
    def call(_user: int, source: int, destination: int) -> int:
        try:
            # The function gets a copy, which it may keep or change.
            given = np.empty(inputs, dtype)
            ctypes.memmove(given.ctypes.data, source, given.nbytes)
            result = as_numbers(np.ravel(function(given)), 1).astype(dtype, casting="same_kind", copy=False)
            if result.size != outputs:
                raise ValueError(f"The operator returned {result.size} numbers, not {outputs}.")
            ctypes.memmove(destination, result.ctypes.data, result.nbytes)
        except BaseException as error:
            caught.errors.append(error)
        return len(caught.errors)

    return _native.Map(call)
