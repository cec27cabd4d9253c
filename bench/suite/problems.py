"""Writes the standard problems, each as a folder with input.* and truth.npz."""
import io
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.fft
import scipy.io
from numpy.random import Generator

from .machine import BenchError, require, say

NOISE_OF_NOISY_2K = 0.3


def factors(rng: Generator, n1: int, n2: int, rank: int, condition: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """U, V with U @ V.T of unit mean square; log-spaced singular values if `condition`."""
    U, V = rng.standard_normal((n1, rank)), rng.standard_normal((n2, rank))
    if condition:
        U = np.linalg.qr(U)[0] * np.logspace(0, -np.log10(condition), rank)
        V = np.linalg.qr(V)[0]
    return U * np.sqrt(n1 * n2 / np.sum((U.T @ U) * (V.T @ V))), V


def mask(rng: Generator, n: int, count: int, per_line: int) -> tuple[np.ndarray, np.ndarray]:
    """Uniform cells, redrawn until every row and column holds `per_line` of them."""
    while True:
        i, j = np.divmod(np.sort(rng.choice(n * n, count, replace=False)), n)
        if min(np.bincount(i, minlength=n).min(), np.bincount(j, minlength=n).min()) >= per_line:
            return i, j


def topped_up_mask(rng: Generator, n: int, count: int, per_line: int) -> tuple[np.ndarray, np.ndarray]:
    """For cells so few that no redraw would do: `per_line` in every row and column, and the rest uniform."""
    rows, columns = rng.permutation(n), rng.permutation(n)
    sure = np.concatenate([rows * n + np.roll(columns, shift) for shift in rng.choice(n, per_line, replace=False)])
    others = rng.permutation(np.setdiff1d(rng.choice(n * n, count, replace=False), sure))
    i, j = np.divmod(np.sort(np.r_[sure, others[:count - len(sure)]]), n)
    return i, j


def write_cells(out: Path, shape: tuple[int, int], i: np.ndarray, j: np.ndarray, y: np.ndarray) -> None:
    with open(out / "input.mtx", "w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real general\n{shape[0]} {shape[1]} {len(i)}\n")
        pd.DataFrame({"i": i + 1, "j": j + 1, "y": y}).to_csv(file, sep=" ", header=False, index=False)


def completion(n: int, rank: int, oversampling: float, rng: Generator, out: Path, condition: float | None = None, noise: float = 0,
               per_line: int = 0) -> None:
    U, V = factors(rng, n, n, rank, condition)
    count = round(oversampling * rank * (2 * n - rank))
    i, j = topped_up_mask(rng, n, count, per_line) if per_line else mask(rng, n, count, rank)
    y = sum(U[i, k] * V[j, k] for k in range(rank)) + noise * rng.standard_normal(len(i))
    write_cells(out, (n, n), i, j, y)
    np.savez(out / "truth.npz", U=U, V=V)


def dct(n1: int, n2: int, rank: int, fraction: float, rng: Generator, out: Path, condition: float | None = None, noise: float = 0) -> None:
    U, V = factors(rng, n1, n2, rank, condition)
    rows = np.sort(rng.choice(n1 * n2, round(fraction * n1 * n2), replace=False))
    signs = rng.choice([-1.0, 1.0], n1 * n2)
    y = scipy.fft.dct(signs * (U @ V.T).ravel("F"), norm="ortho")[rows] + noise * rng.standard_normal(len(rows))
    scipy.io.savemat(out / "input.mat", {"y": y, "shape": [float(n1), float(n2)], "rows": rows + 1.0, "signs": signs}, oned_as="column")
    np.savez(out / "truth.npz", U=U, V=V)


def gaussian(n: int, rank: int, count: int, rng: Generator, out: Path) -> None:
    U, V = factors(rng, n, n, rank)
    A = rng.standard_normal((count, n * n)) / n
    scipy.io.savemat(out / "input.mat", {"y": A @ (U @ V.T).ravel("F"), "shape": [float(n), float(n)], "A": A}, oned_as="column")
    np.savez(out / "truth.npz", U=U, V=V)


def hide(rng: Generator, out: Path, X: np.ndarray, fraction: float, per_column: bool = False) -> np.ndarray:
    """Blanks `fraction` of the known cells, and says which. `per_column` scores in column standard deviations."""
    hidden = (rng.random(X.shape) < fraction) & ~np.isnan(X)
    hidden[~(~np.isnan(X) & ~hidden).any(axis=1)] = False  # never empty a row
    pd.DataFrame(np.where(hidden, np.nan, X)).to_csv(out / "input.csv", header=False, index=False)
    np.savez(out / "truth.npz", X=X, hidden=hidden, unit=np.nanstd(X, axis=0) if per_column else 1.0)
    return hidden


def fertility(rng: Generator, out: Path) -> None:
    """The World Bank's fertility rates."""
    require("python3-statsmodels")
    from statsmodels.datasets import fertility as source

    hide(rng, out, source.load_pandas().data.iloc[:, 4:].dropna(how="all").dropna(how="all", axis=1).to_numpy(float), 0.2)


def tumours(rng: Generator, out: Path) -> None:
    """The Wisconsin breast cancer table: 30 columns in different units."""
    require("python3-sklearn")
    from sklearn.datasets import load_breast_cancer

    hide(rng, out, load_breast_cancer().data, 0.3, per_column=True)


def brick(rng: Generator, out: Path) -> None:
    """A photograph of a wall, as input.csv and as input.png with the gaps transparent."""
    require("python3-skimage", "python3-pil")
    import skimage.data
    from PIL import Image

    pixels = skimage.data.brick()
    known = ~hide(rng, out, pixels.astype(float), 0.5)
    Image.fromarray(np.dstack([pixels * known, 255 * known]).astype(np.uint8), "LA").save(out / "input.png")


def movies(rng: Generator, out: Path) -> None:
    """100,004 MovieLens ratings from GroupLens, split 90/10. They may not be redistributed."""
    require("r-cran-dslabs")
    script = 'write.csv(dslabs::movielens[c("userId", "movieId", "rating")], row.names=FALSE)'
    export = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
    if export.returncode:
        raise BenchError(f"R could not give the ratings; try: sudo apt-get install r-cran-dslabs\n{export.stderr}")
    ratings = pd.read_csv(io.StringIO(export.stdout))
    ratings = ratings.iloc[rng.permutation(len(ratings))]
    cut = len(ratings) // 10
    ratings.iloc[cut:].to_csv(out / "input.csv", index=False)
    ratings.iloc[:cut, :2].to_csv(out / "pairs.csv", index=False)
    np.savez(out / "truth.npz", values=ratings.iloc[:cut, 2].to_numpy(float))


def decaying(rank: int, power: float) -> np.ndarray:
    """The sizes of components that fall as a power, with a sum of squares of 1."""
    sizes = np.arange(1, rank + 1) ** -power
    return sizes / np.linalg.norm(sizes)


def noisy_table(n1: int, n2: int, rank: int, fraction: float, rng: Generator, out: Path) -> None:
    """Decaying components, column offsets and noise of 0.3, with `fraction` of the cells hidden."""
    X = (rng.standard_normal((n1, rank)) * decaying(rank, 0.7)) @ rng.standard_normal((rank, n2))
    X += 0.3 * rng.standard_normal(X.shape) + rng.standard_normal(n2)
    hidden = rng.random(X.shape) < fraction
    np.save(out / "input.npy", np.where(hidden, np.nan, X))
    np.savez(out / "truth.npz", X=X, hidden=hidden, unit=1.0)


def half_stars(users: int, items: int, rank: int, count: int, rng: Generator, out: Path) -> None:
    """At most `count` ratings with heavy-tailed activity and popularity, of which a tenth are withheld."""
    def draw(lines: int, spread: float) -> np.ndarray:
        weights = rng.lognormal(0, spread, lines)
        return rng.choice(lines, int(1.25 * count), p=weights / weights.sum())

    i, j = np.divmod(rng.permutation(np.unique(draw(users, 1.1) * items + draw(items, 1.7)))[:count], items)
    y = 3.5 + 0.4 * rng.standard_normal(users)[i] + 0.45 * rng.standard_normal(items)[j] + 0.72 * rng.standard_normal(len(i))
    for size in 0.5 * decaying(rank, 0.6):
        y += size * rng.standard_normal(users)[i] * rng.standard_normal(items)[j]
    y, cut = np.clip(np.round(2 * y) / 2, 0.5, 5), len(i) // 10
    write_cells(out, (users, items), i[cut:], j[cut:], y[cut:])
    np.savez(out / "truth.npz", rows=i[:cut], columns=j[:cut], values=y[:cut])


WRITERS: dict[str, Callable[[Generator, Path], None]] = {
    "dct-1k": partial(dct, 1000, 1000, 50, 0.39),
    "dct-ill": partial(dct, 1000, 1000, 50, 0.39, condition=1e3),
    "dct-noisy": partial(dct, 1000, 1000, 50, 0.39, condition=100, noise=0.1),
    "dct-prime": partial(dct, 997, 1009, 50, 0.39),
    "dct-3k": partial(dct, 3200, 3200, 50, 0.12),
    "gauss-80": partial(gaussian, 80, 10, 4500),
    "dense-1k": partial(completion, 1000, 50, 4),
    "sparse-20k": partial(completion, 20_000, 10, 5),
    "sparse-200k": partial(completion, 200_000, 10, 5),
    "ill-1k": partial(completion, 1000, 5, 2.5, condition=1e5),
    "scarce-1k": partial(completion, 1000, 5, 1.5, condition=1e5),
    "steep-1k": partial(completion, 1000, 10, 4, condition=1e10),
    "limit-1k": partial(completion, 1000, 5, 1.5, condition=10),
    "reach-1k": partial(completion, 1000, 5, 1.3, condition=10, per_line=6),
    "noisy-2k": partial(completion, 2000, 10, 5, noise=NOISE_OF_NOISY_2K),
    "scarce-100": partial(completion, 100, 10, 2600 / 1900),
    "scarce-40": partial(completion, 40, 9, 799 / 639),
    "tall-50k": partial(noisy_table, 50_000, 50, 15, 0.2),
    "tall-500k": partial(noisy_table, 500_000, 50, 15, 0.2),
    "square-2k": partial(noisy_table, 2000, 2000, 60, 0.3),
    "wide-20k": partial(noisy_table, 200, 20_000, 30, 0.2),
    "sensors-400": partial(noisy_table, 20_000, 400, 40, 0.1),
    "ratings-1m": partial(half_stars, 6040, 3700, 40, 1_000_000),
    "ratings-10m": partial(half_stars, 70_000, 10_700, 40, 10_000_000),
    "fertility": fertility,
    "tumours": tumours,
    "brick": brick,
    "movies": movies,
}


def folder_of(cache: Path, name: str, seed: int) -> Path:
    """The problem's folder, written first if the cache lacks it."""
    folder = cache.resolve() / f"{name}-{seed}"
    if not folder.exists():
        say(f"writing {folder}")
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            draft = Path(scratch, "draft")
            draft.mkdir()
            WRITERS[name](np.random.default_rng(seed), draft)
            draft.rename(folder)
    return folder


def input_of(folder: Path) -> Path:
    return next(path for suffix in ("mat", "mtx", "csv", "npy") if (path := folder / f"input.{suffix}").exists())
