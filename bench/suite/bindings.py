"""What a call from Python and from Octave costs over its solve, on a table of 20 x 20."""
import argparse
import subprocess
import sys
import tempfile
import zipfile

from .machine import ARTIFACTS, BenchError

PYTHON = """
import time, numpy as np, pandas as pd, lowrank
random = np.random.default_rng(0)
X = random.normal(size=(20, 2)) @ random.normal(size=(2, 20))
X[random.random(X.shape) < 0.2] = np.nan
frame = pd.DataFrame(X)
for name, call, data in ("fit", lowrank.fit, X), ("complete", lowrank.complete, X), ("complete, DataFrame", lowrank.complete, frame):
    times = []
    for _ in range(3000):
        start = time.perf_counter()
        call(data)
        whole = time.perf_counter() - start
        solve = lowrank.fit(data)[1].solve_seconds
        times.append((solve, whole - solve))
    print("| Python: {} | {:.0f} | {:.0f} |".format(name, *1e6 * np.median(times, axis=0)))
"""
OCTAVE = """
randn('state', 0); rand('state', 0);
X = randn(20, 2) * randn(2, 20);
X(rand(20) < 0.2) = NaN;
for route = {'MEX', 1000, {}; 'program', 10, {'Program', getenv('LOWRANK_PROGRAM')}}'
    times = zeros(route{2}, 2);
    for k = 1:route{2}
        start = tic(); [~, report] = lowrank_complete(X, route{3}{:});
        times(k, :) = [report.solve_seconds, toc(start) - report.solve_seconds];
    end
    printf('| Octave: %s | %.0f | %.0f |\\n', route{1}, 1e6 * median(times));
end
"""


def run(arguments: argparse.Namespace) -> None:
    root = ARTIFACTS.parent
    for target in "wheel", "mex":
        if subprocess.run([root / "build.sh", target], stdout=subprocess.DEVNULL).returncode:
            raise BenchError(f"./build.sh {target} failed")
    print("| Call | Solve, µs | Over the solve, µs |\n|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(next((ARTIFACTS / "packages").glob("*.whl"))).extractall(folder)
        subprocess.run([sys.executable, "-c", PYTHON], cwd=folder, check=True)
    subprocess.run(["env", f"LOWRANK_PROGRAM={arguments.program}", "octave-cli", "--no-history", "--eval", OCTAVE], cwd=root / "matlab", check=True)
