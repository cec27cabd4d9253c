"""The wheel, as installed. `./build.sh test` runs these in a new virtual environment."""
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import lowrank

pytestmark = pytest.mark.filterwarnings("error::lowrank.LowRankWarning")


def planted(rows=60, columns=20, noise=0.0, hidden=0.3):
    random = np.random.default_rng(1)
    truth = random.normal(size=(rows, 2)) @ random.normal(size=(2, columns))
    return truth, np.where(random.random(truth.shape) < hidden, np.nan, truth + noise * random.normal(size=truth.shape))


def measured():
    truth = planted(14, 9)[0]
    return truth, np.random.default_rng(2).normal(size=(90, truth.size))


def endless(**options):
    return lowrank.fit(planted(400, 300, noise=1)[1], solver="barm", tolerance=0, max_iterations=10**6, **options)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.float32, np.ma.masked_invalid, np.ndarray.tolist, lambda x: x.astype(">f8"),
                                  lambda x: np.repeat(x, 2, axis=1)[:, ::2]])
def test_arrays_of_any_form_are_filled_in_a_copy(form):
    truth, given = planted()
    data = form(given)
    filled = lowrank.complete(data)
    assert np.abs(filled - truth).max() < 1e-3
    assert filled.dtype == (np.float32 if form is np.float32 else np.float64)
    assert np.isnan(np.array(data, float)).any()


def test_a_frame_keeps_its_labels_and_types_and_learns_from_text():
    random = np.random.default_rng(3)
    group = random.choice(["a", "b"], 300)
    size = np.where(group == "a", 10, 50) + random.normal(size=300)
    frame = pd.DataFrame({"group": group, "size": np.float32(size), "count": pd.array(np.round(size), "Int64"), "other": random.normal(size=300),
                          "id": 2**60 + np.arange(300), "day": pd.date_range("2020-01-01", periods=300)}, index=[f"r{k // 2}" for k in range(300)])
    given = frame.copy()
    given.iloc[::10, [1, 2]] = np.nan
    given = given.astype(frame.dtypes)
    filled = lowrank.complete(given)
    pd.testing.assert_frame_equal(filled.drop(columns=["size", "count"]), frame.drop(columns=["size", "count"]))
    assert list(filled.dtypes) == list(frame.dtypes)
    assert np.abs(filled[["size", "count"]].to_numpy(float) - size[:, None]).max() < 5
    assert given["size"].hasnans


def test_warnings_name_labels_and_point_at_the_caller():
    frame = pd.DataFrame(planted()[1]).add_prefix("c").assign(text=None)
    frame.loc[7] = np.nan
    with pytest.warns(lowrank.LowRankWarning) as seen:
        lowrank.complete(frame)
    assert ["'text'" in str(seen[0].message), "row '7'" in str(seen[1].message)] == [True, True]
    assert {warning.filename for warning in seen} == {__file__}
    with pytest.warns(lowrank.ConvergenceWarning, match="iteration-limit"):
        assert not lowrank.fit(planted()[1], solver="tarm", rank=2, max_iterations=1)[1].succeeded


@pytest.mark.parametrize("form", ["coo", "csr", "csc"])
def test_sparse_input_keeps_stored_zeros_and_sums_repeats(form):
    truth, given = planted()
    truth[0] = 0
    rows, columns = np.nonzero(~np.isnan(given))
    cells = scipy.sparse.coo_matrix((np.tile(truth[rows, columns] / 2, 2), (np.tile(rows, 2), np.tile(columns, 2))), truth.shape)
    model, report = lowrank.fit(cells.asformat(form))
    assert (report.succeeded, report.rank, report.details["known_cells"]) == (True, 2, rows.size)
    assert np.abs(model.predict(np.arange(60)[:, None], np.arange(20)) - truth).max() < 1e-3


def test_a_model_has_error_bars_factors_and_new_rows_and_can_be_stored(tmp_path):
    truth, given = planted(600, noise=0.1)
    frame = pd.DataFrame(given).add_prefix("c")
    model, report = lowrank.fit(frame[:500])
    gaps = np.isnan(given[:500])
    assert 0.08 < report.validation_rmse < 0.14
    assert 0.08 < model.std()[gaps].mean() < 0.14
    left, right = model.factors()
    assert np.allclose(left @ right.T, model.to_array())
    filled, deviations = model.fill_rows(given[500:], return_std=True)
    assert np.abs(filled - truth[500:]).max() < 0.6 and np.array_equal(deviations > 0, np.isnan(given[500:]))

    model.save(tmp_path / "é.mat")
    for copy in pickle.loads(pickle.dumps(model)), lowrank.Model.load(tmp_path / "é.mat"):
        assert np.array_equal(copy.fill_rows(frame[500:]), filled)
        with pytest.raises(ValueError, match="order"):
            copy.fill_rows(frame.iloc[:, ::-1])
    assert lowrank.fit(frame, warm_start=model)[1].rank == 2


def test_options_reach_the_engine():
    given = planted(noise=0.1)[1]
    gaps = np.isnan(given)
    with pytest.warns(lowrank.LowRankWarning, match="outside the bounds"):
        assert lowrank.complete(given, bounds=(0, None))[gaps].min() == 0
    assert lowrank.complete(given, bounds={3: (-0.1, 0.1)})[gaps[:, 3], 3].max() == 0.1
    assert not np.any(lowrank.complete(given, denoise=True) == given)
    report = lowrank.fit(given, solver="als", rank=2, seed=-4, threads=1, noise=None)[1]
    assert (report.solver, report.details["seed"], report.details["threads"]) == ("als", -4, 1)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.float32, aslinearoperator, scipy.sparse.csr_matrix])
def test_recover_takes_any_operator(form, order):
    truth, a = measured()
    found, report = lowrank.recover(form(a), a @ truth.ravel(order), truth.shape, order=order, return_report=True)
    assert report.rank == 2 and np.abs(found - truth).max() < 1e-3


def test_an_operators_error_comes_back_and_a_wrong_adjoint_is_refused():
    truth, a = measured()
    calls = iter(range(12))
    with pytest.raises(StopIteration):
        lowrank.recover(LinearOperator(a.shape, lambda x: a @ x + 0 * next(calls), lambda y: a.T @ y, dtype=float), a @ truth.ravel(), truth.shape)
    with pytest.raises(ValueError, match="adjoint"):
        lowrank.recover(LinearOperator(a.shape, lambda x: a @ x, lambda y: 2 * a.T @ y), a @ truth.ravel(), truth.shape)


@pytest.mark.parametrize("call, error, words", [
    (lambda: lowrank.complete([[[1, 2]]]), ValueError, "dimensions"),
    (lambda: lowrank.complete([["a"]]), ValueError, "real numbers"),
    (lambda: lowrank.complete([[1, np.inf]]), ValueError, "column 1"),
    (lambda: lowrank.complete(np.empty((0, 3))), ValueError, "no cells"),
    (lambda: lowrank.complete([[1, 2]], rank=1.5), ValueError, "whole"),
    (lambda: lowrank.complete([[1, 2]], solver="best"), ValueError, "gauss-newton"),
    (lambda: lowrank.complete([[1, 2]], rnak=1), TypeError, "rnak"),
    (lambda: lowrank.recover(np.eye(4), [1, 2], (2, 2)), ValueError, "2 measurements"),
    (lambda: lowrank.fit([[1, 2]])[0].predict(2**32, 0), ValueError, "Positions"),
    (lambda: lowrank.fit([[1, 2]])[0].predict(1, 0), ValueError, "row"),
    (lambda: lowrank.Model.load("absent.npz"), ValueError, "no such file"),
])
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_the_manuals_example_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    exec(page.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out.endswith("1 [[ 6. 12. 18. 24.]]\n")


def test_ctrl_c_ends_a_solve_and_other_threads_run_meanwhile():
    handler = signal.getsignal(signal.SIGINT)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    assert signal.getsignal(signal.SIGINT) is handler

    ticks = 0
    solving = threading.Thread(target=lambda: pytest.warns(lowrank.ConvergenceWarning, endless, time_limit=0.5))
    solving.start()
    while solving.is_alive():
        time.sleep(0.001)
        ticks += 1
    assert ticks > 20


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_can_solve():
    truth, given = planted(400, 300)
    lowrank.complete(given)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.abs(pool.apply_async(lowrank.complete, (given,)).get(60) - truth).max() < 1e-3


def test_it_needs_only_numpy_and_leaves_numpys_blas_alone():
    script = """if True:
        import sys, numpy, threadpoolctl
        threadpoolctl.threadpool_limits(2)
        before = threadpoolctl.threadpool_info()
        import lowrank
        assert abs(lowrank.complete([[1, 2], [2, numpy.nan]])[1, 1] - 4) < 1e-3
        assert before == threadpoolctl.threadpool_info()
        assert not {"pandas", "scipy", "sklearn"} & set(sys.modules)
        maps = open("/proc/self/maps").read()
        assert "lowrank/lib/liblowrank_openblas.so" in maps and "coreclr" not in maps
    """
    subprocess.run([sys.executable, "-c", script], env={}, check=True)


def test_the_imputer_passes_scikit_learns_checks():
    warnings.simplefilter("ignore", lowrank.LowRankWarning)
    check_estimator(lowrank.Imputer())


def test_the_imputer_works_in_a_pipeline_and_leaves_no_gap():
    truth, given = planted(400, noise=0.05)
    frame = pd.DataFrame(given).add_prefix("c")
    frame.iloc[-1] = np.nan
    target = truth[:, :5].sum(axis=1)
    pipeline = make_pipeline(lowrank.Imputer(bounds={"c2": (-99, 99)}), LinearRegression()).fit(frame[:300], target[:300])
    assert pickle.loads(pickle.dumps(pipeline)).score(frame[300:-1], target[300:-1]) > 0.99
    last = pipeline[0].set_output(transform="pandas").transform(frame[-1:])
    pd.testing.assert_series_equal(last.iloc[0], frame[:300].mean(), check_names=False)


def complex_planted(rows, columns):
    random = np.random.default_rng(4)
    left, right = (random.normal(size=(side, 2, 2)) @ [1, 1j] for side in (rows, columns))
    return left @ right.T, random


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.complex64, lambda x: scipy.sparse.csr_matrix(np.nan_to_num(x))])
def test_complex_matrices_are_filled(form):
    truth, random = complex_planted(40, 30)
    data = form(np.where(random.random(truth.shape) < 0.4, np.nan, truth))
    filled = lowrank.complete(data)
    assert filled.dtype == data.dtype and np.abs(filled - truth).max() < 1e-3
    model, report = lowrank.fit(data)
    assert (report.rank, report.details["shape"], model.shape) == (2, [40, 30], (40, 30))
    left, right = pickle.loads(pickle.dumps(model)).factors()
    assert np.abs(left @ right.T - truth).max() < 1e-3
    assert abs(model.predict(39, 3) - truth[39, 3]) < 1e-3
    with pytest.raises(ValueError, match="complex"):
        model.std()


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.complex64, np.real, aslinearoperator, scipy.sparse.csr_matrix])
def test_complex_operators_are_taken(form):
    truth, random = complex_planted(14, 9)
    operator = form(random.normal(size=(90, truth.size, 2)) @ [1, 1j])
    assert np.abs(lowrank.recover(operator, operator @ truth.ravel(), truth.shape) - truth).max() < 1e-3


def test_frames_come_from_their_fourier_coefficients():
    truth, random = complex_planted(30, 7 * 10)
    images = truth.reshape(30, 7, 10)
    kspace = np.where(random.random(images.shape) < 0.5, np.nan, np.fft.fft2(images, norm="ortho"))
    assert np.abs(lowrank.recover_frames(kspace) - images).max() < 1e-3


def test_a_vector_is_a_series():
    truth = np.cos(0.2 * np.pi * np.arange(200))
    given = np.where(np.random.default_rng(1).random(200) < 0.5, np.nan, truth)
    assert np.abs(lowrank.complete(given) - truth).max() < 1e-6
    assert lowrank.fit(given)[1].details["tones"][0]["frequency"] == pytest.approx(0.1)


def test_distances_give_points():
    def apart(points):
        return np.linalg.norm(points[:, None] - points, axis=2)

    truth = apart(np.random.default_rng(1).random((60, 2)))
    model = lowrank.fit(np.where(truth < 0.5, truth, np.nan), structure="distances")[0]
    assert np.abs(apart(pickle.loads(pickle.dumps(model)).points()) - truth).max() < 1e-6


@pytest.mark.parametrize("section", range(1, 6))
def test_the_examples_of_signals_hold(section):
    page = (Path(__file__).parents[2] / "docs" / "signals.md").read_text()
    exec(page.split("```python")[section].split("```")[0], {})
