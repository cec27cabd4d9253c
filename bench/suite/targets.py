"""The speed problems and their targets. Seconds do not carry over to another machine, so most targets are ratios."""
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .contest import Run
from .output import verdict

OURS, NO_RANK, DGEMM, REFERENCE = "lowrank", "lowrank, no rank", "dgemm", "NumPy reference"
START = "start"
DCTS = {"transform-1m": 1000 * 1000, "transform-prime": 997 * 1009}


@dataclass(frozen=True)
class Row:
    rank: int
    tolerance: float = 1e-6
    error: float = 2e-6  # the most that counts as solved, for every contender
    has_reference: bool = False
    base: str = ""  # the problem of a tenth the size


ROWS = {
    "dct-1k": Row(50, has_reference=True),
    "dct-ill": Row(50, has_reference=True),
    "dct-prime": Row(50, has_reference=True),
    "dense-1k": Row(50, has_reference=True),
    "sparse-20k": Row(10, error=3e-6, has_reference=True),
    "ill-1k": Row(5, tolerance=1e-9, error=3e-9),
    "scarce-1k": Row(5, tolerance=1e-8, error=1e-7),
    "gauss-80": Row(10, error=3e-6, has_reference=True),
    "sparse-200k": Row(10, error=3e-6, base="sparse-20k"),
    "dct-3k": Row(50, base="dct-1k"),
}

OVER_PEER, OVER_REFERENCE = "times as fast as the fastest peer", "times as fast as the NumPy reference"
DGEMMS, SECONDS, OUTSIDE, MEMORY = "time in dgemms", "seconds", "seconds outside the solve", "peak bytes a known cell"
FINDING_RANK, GROWTH, ITERATION_GROWTH = "time with no rank over time with it", "time over a tenth the size", "time an iteration over a tenth the size"
AT_LEAST, AT_MOST = "at least", "at most"

TARGETS: dict[str, list[tuple[str, str, float]]] = {
    "dct-1k": [(OVER_PEER, AT_LEAST, 35), (DGEMMS, AT_MOST, 6), (OVER_REFERENCE, AT_LEAST, 3)],
    "dense-1k": [(OVER_PEER, AT_LEAST, 2.5), (DGEMMS, AT_MOST, 4.5)],
    "dct-ill": [(DGEMMS, AT_MOST, 20)],
    "sparse-20k": [(OVER_PEER, AT_LEAST, 3), (DGEMMS, AT_MOST, 10), (OUTSIDE, AT_MOST, 0.5)],
    "ill-1k": [(OVER_PEER, AT_LEAST, 20)],
    "scarce-1k": [(SECONDS, AT_MOST, 2)],
    "gauss-80": [(OVER_REFERENCE, AT_LEAST, 1), (DGEMMS, AT_MOST, 8)],
    "sparse-200k": [(GROWTH, AT_MOST, 12), (MEMORY, AT_MOST, 60)],
    "dct-3k": [(ITERATION_GROWTH, AT_MOST, 15)],
}


def is_right(name: str, run: Run) -> bool:
    """Whether a run solved the problem, without which its time counts for nothing."""
    row = ROWS[name]
    return "error" in run and run["error"] <= row.error and run.get("status", 0) == 0 and run.get("rank", row.rank) == row.rank


def measures(name: str, problems: dict[str, dict[str, Run]]) -> dict[str, float]:
    """All that can be measured of a problem that lowrank solved."""
    results, base = problems[name], ROWS[name].base
    ours = results[OURS]
    solved = {label: run["seconds"] / ours["seconds"] for label, run in results.items() if label != OURS and is_right(name, run)}
    found = {
        SECONDS: ours["seconds"], DGEMMS: ours["seconds"] / results[DGEMM]["seconds"], OUTSIDE: ours["outside_seconds"],
        MEMORY: ours["peak_bytes"] / ours["measurements"], FINDING_RANK: solved.pop(NO_RANK, float("inf")),
    }
    if REFERENCE in solved:
        found[OVER_REFERENCE] = solved.pop(REFERENCE)
    if solved:
        found[OVER_PEER] = min(solved.values())
    if base and is_right(base, small := problems[base][OURS]):
        found[GROWTH] = ours["seconds"] / small["seconds"]
        found[ITERATION_GROWTH] = found[GROWTH] * small["iterations"] / ours["iterations"]
    return found


def line(name: str, measure: str, value: float | None, sense: str, bound: float) -> list[object]:
    outcome = "not measured" if value is None else verdict(value >= bound if sense == AT_LEAST else value <= bound)
    return [name, measure, "not solved" if value == float("inf") else value, f"{sense} {bound:g}", outcome]


def problem_lines(name: str, problems: dict[str, dict[str, Run]]) -> Iterator[list[object]]:
    ours = problems[name][OURS]
    if not is_right(name, ours):
        yield [name, "error, with success reported", ours.get("error"), f"{AT_MOST} {ROWS[name].error:g}", verdict(False)]
        return
    found = measures(name, problems)
    for measure, sense, bound in [*TARGETS.get(name, []), (FINDING_RANK, AT_MOST, 2)]:
        yield line(name, measure, found.get(measure), sense, bound)


def judge(results: dict[str, Any]) -> list[list[object]]:
    lines = [each for name in results["problems"] for each in problem_lines(name, results["problems"])]
    if times := results["dcts"].get("transform-1m"):
        lines.append(line("transform-1m", "times as fast as SciPy", times["SciPy"] / times[OURS], AT_LEAST, 1.3))
    if times := results["dcts"].get("transform-prime"):
        lines.append(line("transform-prime", "time over FFTW's", times[OURS] / times["FFTW"], AT_MOST, 1.5))
    if results["start_seconds"]:
        lines.append(line(START, "seconds for lowrank info", results["start_seconds"], AT_MOST, 0.15))
    return lines
