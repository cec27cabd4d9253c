"""The ordinary imputers that real tables are filled with, each at its usual settings."""
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from .machine import ARTIFACTS, BenchError, say

R_PREFIX = ARTIFACTS / "bench" / "r"
MISS_FOREST = """
words <- commandArgs(TRUE)
set.seed(as.integer(words[2]))
filled <- suppressWarnings(missForest::missForest(read.csv(words[1]))$ximp)
write.csv(filled, words[1], row.names=FALSE)
"""


def has_miss_forest(rscript: str) -> bool:
    return bool(shutil.which(rscript)) and subprocess.run([rscript, "-e", "library(missForest)"], capture_output=True).returncode == 0


@cache
def r_with_miss_forest() -> str:
    own = str(R_PREFIX / "bin" / "Rscript")
    if found := next(filter(has_miss_forest, ("Rscript", own)), None):
        return found
    if shutil.which("micromamba"):
        say("installing r-missforest from conda-forge")
        subprocess.run(["micromamba", "create", "--yes", "--quiet", "--prefix", str(R_PREFIX), "--channel", "conda-forge", "r-missforest"])
    if not has_miss_forest(own):
        raise BenchError("R lacks missForest; install micromamba, or in R run install.packages('missForest'), and try again")
    return own


def miss_forest(table: np.ndarray, seed: int) -> np.ndarray:
    """Stekhoven and Bühlmann's own package."""
    with tempfile.TemporaryDirectory() as scratch:
        path, script = Path(scratch, "table.csv"), Path(scratch, "fill.R")
        pd.DataFrame(table).to_csv(path, index=False, na_rep="NA")
        script.write_text(MISS_FOREST)
        done = subprocess.run([r_with_miss_forest(), str(script), str(path), str(seed)], capture_output=True, text=True)
        if done.returncode:
            raise BenchError(f"missForest failed: {done.stderr.strip()}")
        return pd.read_csv(path).to_numpy(float)


def iterative(table: np.ndarray, seed: int) -> np.ndarray:
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return IterativeImputer(random_state=seed).fit_transform(table)


def neighbours(table: np.ndarray, seed: int) -> np.ndarray:
    from sklearn.impute import KNNImputer
    return KNNImputer().fit_transform(table)


def interpolation(table: np.ndarray, seed: int) -> np.ndarray:
    return pd.DataFrame(table).interpolate(limit_direction="both").to_numpy()


IMPUTERS: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "missForest": miss_forest,
    "IterativeImputer": iterative,
    "KNNImputer": neighbours,
    "Interpolation": interpolation,
}


def impute(name: str, table: np.ndarray, seed: int) -> np.ndarray:
    """Each gets standardised columns, which the distances of KNNImputer need."""
    mean, deviation = np.nanmean(table, axis=0), np.nanstd(table, axis=0)
    return IMPUTERS[name]((table - mean) / deviation, seed) * deviation + mean
