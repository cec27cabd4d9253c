"""The error with no options given, and whether the error bars and the reported held-out error can be believed."""
import math
import tempfile
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from . import rivals
from .contest import Run
from .machine import say
from .output import check_names, print_table, save, verdict
from .problems import NOISE_OF_NOISY_2K, folder_of
from .program import Program, RunFailed
from .real_tables import TABLES
from .scoring import coverage, root_mean_square

MOST_SECONDS = 5
LEAST_COVERAGE, MOST_COVERAGE = 0.92, 0.98
HELD_OUT_WITHIN = 0.2
SEEDS_BESIDE_PEERS = [0, 1, 2]


@dataclass(frozen=True)
class Row:
    problem: str
    source: str
    target: float  # set on seed 0; another split is harder or easier
    rank: int | None = None


ROWS = {
    "fertility": Row("fertility", "input.csv", 0.045),
    "tumours": Row("tumours", "input.csv", 0.432),
    "brick-csv": Row("brick", "input.csv", 5.75),
    "brick-png": Row("brick", "input.png", 2.4),
    "movies": Row("movies", "input.csv", 0.852),
    "noisy-2k": Row("noisy-2k", "input.mtx", 0.153, rank=10),
}


def measure(program: Program, row: Row, folder: Path, scratch: Path) -> Run:
    with np.load(folder / "truth.npz") as file:
        truth = dict(file)
    if "U" in truth:
        result = program.solve(folder)
        # The truth has unit mean square, and a held-out cell carries the noise too.
        return {**result, "true_rmse": math.hypot(result["error"], NOISE_OF_NOISY_2K), "coverage": None}
    if "values" in truth:
        result = program.fit(folder / row.source, scratch, "--model", scratch / "model.npz")
        program.call("predict", scratch / "model.npz", "--at", folder / "pairs.csv", "-o", scratch / "answers.csv")
        answers = pd.read_csv(scratch / "answers.csv")
        errors = answers.iloc[:, 2].to_numpy() - truth["values"]
        rmse = root_mean_square(errors)
        return {**result, "error": rmse, "true_rmse": rmse, "coverage": coverage(errors, answers["std"].to_numpy()) if "std" in answers else None}
    result = program.fit(folder / row.source, scratch, "-o", scratch / "filled.npy", "--std", scratch / "std.npy")
    misses, hidden = np.load(scratch / "filled.npy") - truth["X"], truth["hidden"]
    return {**result, "error": root_mean_square((misses / truth["unit"])[hidden]), "true_rmse": root_mean_square(misses[hidden]),
            "coverage": coverage(misses[hidden], np.load(scratch / "std.npy")[hidden])}


def line(result: Run) -> list[object]:
    row = ROWS[result["name"]]
    if "failed" in result:
        return [result["name"], result["seed"], f"**failed**: {result['failed']}"]
    reported, covered = result["validation_rmse"], result["coverage"]
    checks = {
        "stop": result["status"] == 0,
        "error": result["error"] <= row.target,
        "rank": row.rank in (None, result["rank"]),
        "coverage": covered is None or LEAST_COVERAGE <= covered <= MOST_COVERAGE,
        "held-out error": reported is not None and abs(reported / result["true_rmse"] - 1) <= HELD_OUT_WITHIN,
        "time": result["wall_seconds"] <= MOST_SECONDS,
    }
    missed = ", ".join(name for name, met in checks.items() if not met)
    return [result["name"], result["seed"], result["solver"], result["rank"], f"{result['error']:.4g}", row.target,
            None if covered is None else f"{covered:.1%}",
            reported, result["true_rmse"], result["wall_seconds"], f"{verdict(not missed)} {missed}".strip()]


def run(arguments: Namespace) -> None:
    check_names(arguments.names, [*ROWS, *TABLES])
    names = arguments.names or [*ROWS, *TABLES]
    program, results = Program(arguments), []
    for name in filter(ROWS.__contains__, names):
        for seed in arguments.seeds or [0]:
            folder = folder_of(arguments.cache, ROWS[name].problem, seed)
            say(f"{name}, seed {seed}")
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    result = measure(program, ROWS[name], folder, Path(scratch))
                except RunFailed as fault:
                    result = {"failed": str(fault)}
            results.append({"name": name, "seed": seed, **result})
    beside_peers = [rivals.measure(program, arguments.cache, name, seed)
                    for name in names if name in TABLES for seed in arguments.seeds or SEEDS_BESIDE_PEERS]
    save(arguments.json, results + beside_peers)
    print_table(["Problem", "Seed", "Solver", "Rank", "Error", "Target", "Within 1.96 sd", "Held-out RMSE, reported", "True", "Wall, s", "Verdict"],
                [line(result) for result in results])
    rivals.print_results(beside_peers)
