"""The true error of an answer."""
from pathlib import Path

import numpy as np
import scipy.io


def factors_of(answer: Path) -> tuple[np.ndarray, np.ndarray]:
    """A, B with A @ B.T equal to a dense .npy, the X of a .mat, or the matrix that a model .npz describes."""
    if answer.suffix != ".npz":
        dense = scipy.io.loadmat(answer)["X"] if answer.suffix == ".mat" else np.load(answer)
        return dense, np.eye(dense.shape[1])
    with np.load(answer) as model:
        U, scale = model["U"], model["col_scale"].ravel()
        A = np.c_[U * model["s"].ravel(), model["row_offset"].ravel(), np.ones(len(U))]
        return A, np.c_[model["V"] * scale[:, None], scale, model["col_offset"].ravel()]


def root_mean_square(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def error_of(folder: Path, A: np.ndarray, B: np.ndarray) -> float:
    """For A @ B.T, the relative Frobenius error on an exact problem, or the RMSE on the hidden cells."""
    with np.load(folder / "truth.npz") as truth:
        if "hidden" in truth:
            return root_mean_square(((A @ B.T - truth["X"]) / truth["unit"])[truth["hidden"]])
        if "rows" in truth:
            return root_mean_square(np.einsum("ij,ij->i", A[truth["rows"]], B[truth["columns"]]) - truth["values"])
        U, V = truth["U"], truth["V"]
    difference = np.asarray(np.linalg.qr(np.c_[A, U], mode="r")) @ np.transpose(np.linalg.qr(np.c_[B, -V], mode="r"))
    return float(np.linalg.norm(difference) / np.sqrt(np.sum((U.T @ U) * (V.T @ V))))


def coverage(errors: np.ndarray, deviations: np.ndarray) -> float:
    return float(np.mean(np.abs(errors) <= 1.96 * deviations))
