"""The command line of the benchmarks."""
import argparse
import importlib
import os
import shlex
import sys
from pathlib import Path

from .machine import ARTIFACTS, BenchError, require

COMMANDS = {
    "speed": "time the standard problems beside dgemm, NumPy, the DCTs of SciPy and FFTW, and any peers (the default)",
    "noisy": "time large noisy tables and ratings with no options, beside dgemm, NumPy and any peers",
    "plot": "draw error against time from the results of speed or noisy",
    "accuracy": "the error with no options on real and noisy data, beside missForest and scikit-learn, and how honest the error bars are",
    "hard": "count recoveries of the hard exact problems with no rank given",
    "tarm": "check TARM's error and iteration count over seeds",
    "matlab": "time the textbook .m files in Octave beside lowrank",
    "bindings": "what a call from Python and from Octave costs over its solve",
    "mpi": "time a job of several MPI processes beside one, with the peak memory of each",
}
MORE = """further commands:
  micro [FILTER]    BenchmarkDotNet on the kernels and on whole solves
  methods [FILTER]  success counts and times of BARM, ICRA, NNM and RFIT
bench/README.md describes the method and the peer protocol."""


def peer(text: str) -> tuple[str, list[str]]:
    name, _, command = text.partition("=")
    if not name or not command.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=COMMAND, not {text!r}")
    return name, shlex.split(command)


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected at least 1, not {text}")
    return int(text)


def seeds(text: str) -> list[int]:
    ranges = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
    if any(ends[0] > ends[-1] for ends in ranges):
        raise argparse.ArgumentTypeError(f"a range must run upwards, unlike {text}")
    return [seed for ends in ranges for seed in range(ends[0], ends[-1] + 1)]


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser("./build.sh bench", epilog=MORE, formatter_class=argparse.RawDescriptionHelpFormatter)
    subparsers = root.add_subparsers(dest="command", metavar="COMMAND")
    commands = {name: subparsers.add_parser(name, help=summary, description=summary) for name, summary in COMMANDS.items()}
    for name, command in commands.items():
        command.add_argument("names", nargs="*", metavar="PROBLEM", help="only these problems")
        results = ARTIFACTS / "bench" / f"{'speed' if name == 'plot' else name}.json"
        command.add_argument("--json", type=Path, default=results, metavar="FILE", help=f"the results (artifacts/bench/{results.name})")
        if name != "plot":
            command.add_argument("--cache", type=Path, default=ARTIFACTS / "bench" / "problems", metavar="DIR", help="where problems are kept")
            command.add_argument("--program", type=Path, default=ARTIFACTS / "bin" / "lowrank", metavar="FILE", help="the lowrank to measure")
            command.add_argument("--threads", type=positive, default=len(os.sched_getaffinity(0)), metavar="N", help="for every contender")
    for name in "speed", "noisy", "matlab":
        commands[name].add_argument("--seed", type=int, default=0, help="of the problems")
        commands[name].add_argument("--repeats", type=positive, default=5, metavar="N", help="the most runs of each contender (5)")
        commands[name].add_argument("--budget", type=float, default=10, metavar="SECONDS", help="stop repeating a contender after this long (10)")
    for name in "accuracy", "hard", "tarm":
        commands[name].add_argument("--seeds", type=seeds, metavar="LIST", help="such as 0-4 or 0,3")
    for name in "speed", "noisy":
        commands[name].add_argument("--peer", type=peer, action="append", default=[], metavar="NAME=COMMAND", help="may be repeated")
        commands[name].add_argument("--no-reference", action="store_true", help="leave out the NumPy reference")
        commands[name].add_argument("--no-trace", action="store_true", help="leave out the runs that only the plot needs")
    commands["speed"].add_argument("--large", action="store_true", help="add the ten-times problems, sparse-200k and dct-3k")
    commands["mpi"].add_argument("--processes", type=positive, default=2, metavar="N", help="to compare with one (2)")
    commands["mpi"].add_argument("--repeats", type=positive, default=3, metavar="N", help="the runs of each (3)")
    commands["mpi"].add_argument("--no-rank", action="store_true", help="let lowrank find the rank")
    commands["plot"].add_argument("-o", "--output", type=Path, default=ARTIFACTS / "bench" / "speed.png", metavar="FILE", help=".png or .svg")
    return root


def main(words: list[str]) -> int:
    arguments = parser().parse_args(words if words and words[0] in (*COMMANDS, "-h", "--help") else ["speed", *words])
    # This process only scores answers, and idle BLAS threads here would spin beside the program being timed.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        require("python3-numpy", "python3-scipy", "python3-pandas", "time")
        module = "recovery" if arguments.command in ("hard", "tarm") else arguments.command
        importlib.import_module(f"suite.{module}").run(arguments)
    except (BenchError, OSError) as fault:
        print(f"bench: {fault}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
