"""Real tables that Debian carries, and gaps to hide in them."""
import io
import subprocess
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .machine import BenchError, require

HIDDEN_SHARE = 0.2
MOST_ROWS = 1000


@dataclass(frozen=True)
class Table:
    load: Callable[[], np.ndarray]
    is_ordered: bool = False
    has_runs: bool = False


def from_r(package: str, name: str, columns: str = "") -> Callable[[], np.ndarray]:
    def load() -> np.ndarray:
        script = f'data({name}, package="{package}"); write.csv(data.matrix(as.data.frame({name})[, {columns}]), row.names=FALSE)'
        require("r-cran-dslabs")
        export = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
        if export.returncode:
            raise BenchError(f"R could not give {name}; try: sudo apt-get install r-cran-{package.lower()}")
        return pd.read_csv(io.StringIO(export.stdout)).to_numpy(float)
    return load


def from_sklearn(name: str) -> Callable[[], np.ndarray]:
    def load() -> np.ndarray:
        from sklearn import datasets
        return getattr(datasets, f"load_{name}")().data
    return load


def macroeconomy() -> np.ndarray:
    require("python3-statsmodels")
    from statsmodels.datasets import macrodata
    return macrodata.load_pandas().data.iloc[:, 2:].to_numpy(float)


SERIES = {
    "air-quality": from_r("datasets", "airquality", "1:4"),
    "macroeconomy": macroeconomy,
    "ozone": from_r("mlbench", "Ozone", "4:13"),
    "stocks": from_r("datasets", "EuStockMarkets"),
}
TABLES = {
    "biopsies": Table(from_r("MASS", "biopsy", "2:10")),
    "diabetes": Table(from_sklearn("diabetes")),
    "glass": Table(from_r("mlbench", "Glass", "1:9")),
    "ionosphere": Table(from_r("mlbench", "Ionosphere", "3:34")),
    "iris": Table(from_sklearn("iris")),
    "nuclei": Table(from_sklearn("breast_cancer")),
    "olive-oil": Table(from_r("dslabs", "olive", "3:10")),
    "quakes": Table(from_r("datasets", "quakes")),
    "satellite": Table(from_r("mlbench", "Satellite", "1:36")),
    "vehicles": Table(from_r("mlbench", "Vehicle", "1:18")),
    "wine": Table(from_sklearn("wine")),
    **{name: Table(load, is_ordered=True) for name, load in SERIES.items()},
    **{f"{name}-runs": Table(load, is_ordered=True, has_runs=True) for name, load in SERIES.items()},
}


def runs_of_gaps(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """Outages of 5 to 25 rows."""
    hidden = np.zeros((rows, columns), bool)
    for series in hidden.T:
        while series.mean() < HIDDEN_SHARE:
            start = rng.integers(rows)
            series[start:start + rng.integers(5, 26)] = True
    return hidden


def with_gaps(table: Table, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The table, and a copy with cells hidden. Rows in no order of time are shuffled, since many come sorted by class."""
    rng, truth = np.random.default_rng(seed), table.load()
    truth = (truth if table.is_ordered else rng.permutation(truth))[:MOST_ROWS]
    hidden = runs_of_gaps(rng, *truth.shape) if table.has_runs else rng.random(truth.shape) < HIDDEN_SHARE
    would_be_empty = (hidden | np.isnan(truth)).all(axis=1)
    hidden[would_be_empty] = False
    return truth, np.where(hidden, np.nan, truth)
