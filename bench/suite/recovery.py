"""Counts successes over seeds: of TARM with the rank given, and of the hard problems with none."""
import statistics
from argparse import Namespace
from dataclasses import dataclass

from .contest import Run
from .machine import say
from .output import check_names, print_table, save, verdict
from .problems import folder_of
from .program import NOT_CONVERGED, Program, RunFailed

# An answer this far off, with success reported, is the worst of faults.
WRONG_ABOVE = 1e-3


@dataclass(frozen=True)
class Case:
    problem: str
    options: str
    error: float | None  # None where the program must admit that it failed
    rank: int | None = None
    iterations: int | None = None
    peak_bytes: int | None = None
    share: float = 1  # of the seeds that must succeed
    seeds: int = 5

    def goal(self) -> str:
        parts = [f"error {self.error:g}" if self.error else f"exit {NOT_CONVERGED}", self.rank and f"rank {self.rank}",
                 self.iterations and f"{self.iterations} iterations", self.peak_bytes and f"{self.peak_bytes / 1e6:,.0f} MB",
                 self.share < 1 and f"in {self.share:.0%}"]
        return ", ".join(str(part) for part in parts if part)

    def is_met_by(self, run: Run) -> bool:
        if "failed" in run or self.error is None:
            return run.get("status") == NOT_CONVERGED
        return (run["status"] == 0 and run["error"] <= self.error and self.rank in (None, run["rank"])
                and all(limit is None or run[key] <= limit for key, limit in (("iterations", self.iterations), ("peak_bytes", self.peak_bytes))))

    def is_false_success(self, run: Run) -> bool:
        return run.get("status") == 0 and not run["error"] <= max(WRONG_ABOVE, self.error or 0)


RANKS = {"dct-1k": 50, "dense-1k": 50, "sparse-20k": 10, "ill-1k": 5, "scarce-1k": 5}
CASES = {
    "tarm": [
        *(Case(name, "--solver tarm --rank 50", 2e-6, iterations=20) for name in ("dct-1k", "dct-prime", "dense-1k")),
        Case("gauss-80", "--solver tarm --rank 10", 3e-6),
        Case("sparse-20k", "--solver tarm --rank 10", 3e-6, peak_bytes=20_000**2),  # too little for any dense array
        Case("ill-1k", "--solver tarm --rank 5", None),
        Case("fertility", "--solver tarm --rank 5 --center columns", 0.14),
    ],
    "hard": [
        *(Case(name, options, error, rank) for name, rank in RANKS.items() for options, error in (("", 1e-5), ("--tol 1e-9", 1e-7))),
        Case("steep-1k", "--tol 1e-13", 1e-11),
        Case("limit-1k", "--tol 1e-9", 1e-7, share=0.8, seeds=10),
        Case("reach-1k", "--tol 1e-9", 1e-7, share=0.8, seeds=10),
        Case("dct-noisy", "", 0.055),
    ],
}


def attempt(program: Program, case: Case, seed: int, arguments: Namespace) -> Run:
    folder = folder_of(arguments.cache, case.problem, seed)
    try:
        result = program.solve(folder, *case.options.split())
        outcome = f"{result['stop']}, rank {result['rank']}, error {result['error']:.2g}, {result['iterations']} iterations, {result['seconds']:.3g} s"
    except RunFailed as fault:
        result, outcome = {"failed": str(fault)}, str(fault)
    say(f"{case.problem} {case.options}, seed {seed}: {outcome}")
    return {"seed": seed, **result}


def line(case: Case, runs: list[Run]) -> list[object]:
    missed, answered = [run["seed"] for run in runs if not case.is_met_by(run)], [run for run in runs if "failed" not in run]
    successes, false_successes = len(runs) - len(missed), sum(map(case.is_false_success, runs))
    figures = [max(run["error"] for run in answered), max(run["iterations"] for run in answered),
               statistics.median(run["seconds"] for run in answered)] if answered else [None] * 3
    return [case.problem, case.options, case.goal(), f"{successes} of {len(runs)}", " ".join(map(str, missed)), false_successes, *figures,
            verdict(successes >= case.share * len(runs) and not false_successes)]


def run(arguments: Namespace) -> None:
    cases, program = CASES[arguments.command], Program(arguments)
    check_names(arguments.names, dict.fromkeys(case.problem for case in cases))
    results = [(case, [attempt(program, case, seed, arguments) for seed in arguments.seeds or range(case.seeds)])
               for case in cases if not arguments.names or case.problem in arguments.names]
    save(arguments.json, [{"problem": case.problem, "options": case.options, "goal": case.goal(), "runs": runs} for case, runs in results])
    print_table(["Problem", "Options", "Goal", "Successes", "Seeds missed", "Wrong, yet exit 0", "Worst error", "Most iterations", "Median solve, s",
                 "Verdict"],
                [line(case, runs) for case, runs in results])
