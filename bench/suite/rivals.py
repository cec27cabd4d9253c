"""Our fills of real tables beside those of ordinary imputers, on the same hidden cells."""
import json
import tempfile
import time
from pathlib import Path

import numpy as np

from .contest import Run
from .imputers import IMPUTERS, impute
from .machine import require, say
from .output import print_table, save
from .program import Program
from .real_tables import TABLES, with_gaps
from .scoring import coverage, root_mean_square

US = "lowrank"


def error_of(filled: np.ndarray, truth: np.ndarray, hidden: np.ndarray) -> float:
    return root_mean_square(((filled - truth) / np.nanstd(truth, axis=0))[hidden])


def of_peers(path: Path, truth: np.ndarray, gapped: np.ndarray, hidden: np.ndarray, seed: int) -> dict[str, Run]:
    """They are slow and do not change with our code, so their results are kept."""
    if not path.exists():
        results = {}
        for name in IMPUTERS:
            start = time.perf_counter()
            filled = impute(name, gapped, seed)
            results[name] = {"error": error_of(filled, truth, hidden), "wall_seconds": time.perf_counter() - start}
        save(path, results)
    return json.loads(path.read_text())


def measure(program: Program, cache: Path, name: str, seed: int) -> Run:
    require("python3-sklearn")
    say(f"{name}, seed {seed}")
    truth, gapped = with_gaps(TABLES[name], seed)
    hidden = np.isnan(gapped) & ~np.isnan(truth)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        np.save(scratch / "table.npy", gapped)
        ours = program.fit(scratch / "table.npy", scratch, "-o", scratch / "filled.npy", "--std", scratch / "std.npy")
        filled, deviations = np.load(scratch / "filled.npy"), np.load(scratch / "std.npy")
    ours |= {"error": error_of(filled, truth, hidden), "coverage": coverage((filled - truth)[hidden], deviations[hidden])}
    return {"name": name, "seed": seed, US: ours, **of_peers(cache / f"imputers-{name}-{seed}.json", truth, gapped, hidden, seed)}


def ratio(runs: list[Run], peers: list[str]) -> float:
    """The geometric mean of our error over the least of the peers' in each run."""
    return float(np.exp(np.mean([np.log(run[US]["error"] / min(run[peer]["error"] for peer in peers)) for run in runs])))


def mean(runs: list[Run], contender: str, field: str) -> float:
    return float(np.mean([run[contender][field] for run in runs]))


def print_results(runs: list[Run]) -> None:
    by_table = {name: [run for run in runs if run["name"] == name] for name in TABLES}
    print_table(["Table", "Shape", US, *IMPUTERS, "Over the best", "Within 1.96 sd"], [
        [name, " x ".join(map(str, own[0][US]["shape"])), *(mean(own, contender, "error") for contender in (US, *IMPUTERS)),
         ratio(own, list(IMPUTERS)), f"{mean(own, US, 'coverage'):.1%}"]
        for name, own in by_table.items() if own])
    rivals = {**{name: [name] for name in IMPUTERS}, "The best in each run": list(IMPUTERS)}
    print_table(["Against", "Our error over theirs", "Runs won", "Our median wall time, s", "Theirs"], [
        [label, ratio(runs, peers), f"{sum(ratio([run], peers) < 1 for run in runs)} of {len(runs)}",
         float(np.median([run[US]["wall_seconds"] for run in runs])),
         float(np.median([run[label]["wall_seconds"] for run in runs])) if label in IMPUTERS else None]
        for label, peers in rivals.items() if runs])
