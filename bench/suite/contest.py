"""Runs contenders in turn, so that a drift in the machine's speed touches them all alike."""
import json
import math
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .machine import say, threaded_environment
from .program import RunFailed, last_line
from .scoring import error_of, factors_of

Run = dict[str, Any]

# Peers make large temporaries, and run at their best when glibc keeps freed memory.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**32), "MALLOC_TRIM_THRESHOLD_": str(2**32)}


@dataclass
class Contender:
    name: str
    once: Callable[[], Run]
    runs: list[Run] = field(default_factory=list)
    spent: float = 0
    dropped: Run | None = None

    def summary(self) -> Run:
        """The first run's fields, with median costs and the worst error and exit status."""
        if self.dropped:
            return self.dropped
        medians = {key: statistics.median(run[key] for run in self.runs) for key in self.runs[0] if key.endswith(("seconds", "bytes"))}
        worst = {key: max(run[key] for run in self.runs) for key in ("error", "status") if key in self.runs[0]}
        return {**self.runs[0], **medians, **worst, "each": [run["seconds"] for run in self.runs]}


def interleave(label: str, contenders: list[Contender], repeats: int, budget: float) -> dict[str, Run]:
    for _ in range(repeats):
        for contender in contenders:
            if contender.dropped or (contender.runs and contender.spent > budget):
                continue
            start = time.perf_counter()
            try:
                run = contender.once()
            except RunFailed as fault:
                run = {"failed": str(fault)}
                say(f"{label}: {contender.name} failed: {fault}")
            contender.spent += time.perf_counter() - start
            if "failed" in run or "declined" in run:
                contender.dropped = run
            else:
                contender.runs.append(run)
    summaries = {contender.name: contender.summary() for contender in contenders}
    say(f"{label}: " + ", ".join(f"{name} {run['seconds']:.3g} s" for name, run in summaries.items() if "seconds" in run))
    return summaries


def ask_peer(command: list[str], folder: Path, environment: dict[str, str]) -> Run:
    """One run under the peer protocol of README.md."""
    try:
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if done.returncode:
            raise RunFailed(f"exit {done.returncode}: {last_line(done.stderr)}")
        reply = json.loads(last_line(done.stdout))
        if "declined" in reply:
            return {"declined": str(reply["declined"])}
        seconds = float(reply["seconds"])
        error = error_of(folder, *factors_of(Path(reply["answer"]))) if "answer" in reply else float(reply["error"])
        if not 0 < seconds < math.inf:
            raise ValueError(f"seconds is {seconds}")
        trace = [[float(at), float(reached)] for at, reached in reply.get("trace", [])]
        return {"seconds": seconds, "error": error if error >= 0 else math.inf, "iterations": reply.get("iterations"), "trace": trace}
    except OSError as fault:
        raise RunFailed(str(fault)) from fault
    except (ValueError, KeyError, TypeError) as fault:
        raise RunFailed(f"its last line must be JSON with seconds, and error or answer ({fault!r})") from fault


def peer(name: str, command: list[str], folder: Path, rank: int, tolerance: float, threads: int, trace: bool = False) -> Contender:
    def once() -> Run:
        with tempfile.TemporaryDirectory() as scratch:
            environment = {**threaded_environment(threads), **KEEP_FREED_MEMORY, "BENCH_SCRATCH": scratch,
                           "BENCH_TRACE": str(int(trace and not contender.runs))}
            return ask_peer([*command, str(folder), str(rank), str(tolerance)], folder, environment)

    contender = Contender(name, once)
    return contender
