"""What this machine can do: a dgemm, and the DCT by the shim, by SciPy and by FFTW. FFTW is loaded here only, to be timed."""
import ctypes
import ctypes.util
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from .machine import BenchError, require, say, threaded_environment

FFTW_REDFT10, FFTW_MEASURE = 5, 0
SHIM_FORWARD = 0
M_TRIM_THRESHOLD, M_MMAP_MAX = -1, -4
ROUNDS = 15


class ShimTask(ctypes.Structure):
    _fields_ = [("operation", ctypes.c_int32), ("input", ctypes.c_void_p), ("output", ctypes.c_void_p), ("step", ctypes.c_double)]


def median_seconds(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Runs the jobs in turn; the first round only warms up."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(1 + ROUNDS):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def dgemm(threads: int) -> dict[str, float]:
    """A 1000 x 1000 x 1000 product, in a process of its own so that its threads end with it. One kernel keeps the unit alike on all machines."""
    environment = {**threaded_environment(threads), "OPENBLAS_CORETYPE": "Haswell"}
    return {"seconds": float(subprocess.check_output([sys.executable, "-m", __name__], env=environment))}


def aligned(length: int) -> np.ndarray:
    block = np.zeros(length + 8)
    return block[-block.ctypes.data % 64 // 8:][:length]


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def keep_freed_memory() -> None:
    """SciPy and FFTW allocate scratch in every call. On a virtual machine, faulting it in afresh can triple their time."""
    libc = ctypes.CDLL(None)
    libc.mallopt(M_MMAP_MAX, 0)
    libc.mallopt(M_TRIM_THRESHOLD, 2**30)


def dct(length: int, shim_path: Path, wisdom: Path) -> dict[str, float]:
    """The seconds of a whole forward DCT-II on one thread, planning not counted."""
    import scipy.fft

    require("libfftw3-double3")
    keep_freed_memory()
    shim, fftw = ctypes.CDLL(str(shim_path)), ctypes.CDLL(ctypes.util.find_library("fftw3"))
    shim.lowrank_dct_create.restype = fftw.fftw_plan_r2r_1d.restype = ctypes.c_void_p
    signal, by_shim, by_fftw, rows = aligned(length), aligned(length), aligned(length), np.arange(length, dtype=np.int32)

    say(f"DCT of {length:,} points; the first time, FFTW may plan for a minute")
    wisdom.parent.mkdir(parents=True, exist_ok=True)
    fftw.fftw_import_wisdom_from_filename(os.fsencode(wisdom))
    fftw_plan = ctypes.c_void_p(fftw.fftw_plan_r2r_1d(length, address(signal), address(by_fftw), FFTW_REDFT10, FFTW_MEASURE))
    fftw.fftw_export_wisdom_to_filename(os.fsencode(wisdom))
    plan = ctypes.c_void_p(shim.lowrank_dct_create(length, length, address(rows), None, 1, shim.lowrank_dct_best_isa()))
    if not plan or not fftw_plan:
        raise BenchError(f"no plan could be made for a DCT of {length} points")
    signal[:] = np.random.default_rng(0).standard_normal(length)  # only now, since FFTW's planner overwrites it
    task = ShimTask(SHIM_FORWARD, address(signal), address(by_shim), 0)

    def run_shim() -> None:
        for phase in range(shim.lowrank_dct_phases(plan, SHIM_FORWARD)):
            shim.lowrank_dct_run(plan, ctypes.byref(task), phase, 0)

    run_scipy = partial(scipy.fft.dct, signal, norm="ortho")
    seconds = median_seconds({"lowrank": run_shim, "SciPy": run_scipy, "FFTW": partial(fftw.fftw_execute, fftw_plan)})
    shim.lowrank_dct_destroy(plan)
    fftw.fftw_destroy_plan(fftw_plan)
    by_fftw[0] /= np.sqrt(2)
    if not all(np.allclose(result, run_scipy(), rtol=0, atol=1e-10) for result in (by_shim, by_fftw / np.sqrt(2 * length))):
        raise BenchError(f"the DCTs of {length} points disagree")
    return seconds


if __name__ == "__main__":
    left, right, product = np.random.default_rng(0).standard_normal((3, 1000, 1000))
    print(median_seconds({"dgemm": lambda: np.dot(left, right, out=product)})["dgemm"])
