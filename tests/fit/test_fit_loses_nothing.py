"""Nothing is lost: a file on a full disk, the warning filters in threads, the meaning of an old fit."""

import json
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from critvisc import datasets, fit, read_measurements
from critvisc.fitting import EXAMPLE, FitResult

CASES, SAVED = Path(__file__).parent / "cases", Path(__file__).parent / "saved"


@pytest.fixture(scope="module")
def data():
    return read_measurements(EXAMPLE)


@pytest.mark.parametrize("method", ["to_json", "to_csv"])
def test_a_full_disk_leaves_the_old_file_whole_and_no_new_one(data, tmp_path, method):
    resource = pytest.importorskip("resource")
    write, old = getattr(fit(data, "N2"), method), tmp_path / "old"
    write(old)
    content, limits = old.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(content) // 2, limits[1]))
    try:
        for path in (old, tmp_path / "new"):
            with pytest.raises(OSError, match="too large"):
                write(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert old.read_bytes() == content and [*tmp_path.iterdir()] == [old]


def test_fits_and_scores_in_threads_leave_the_filters_alone_and_lose_no_warning(data):
    holed = data.assign(rho=data.rho.mask(data.index == 3, 1e4))

    def work(_):
        return fit(holed, "N2").params, datasets.score(holed, "N2")

    with warnings.catch_warnings(record=True, action="always") as caught:
        work(0)  # the first call imports modules, and some of those add a filter
        before, alone = list(warnings.filters), len(caught)
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(work, range(4)))
        assert warnings.filters == before
    assert alone >= 2 and len(caught) == 5 * alone
    assert all(params == results[0][0] for params, _ in results)


def test_nor_does_pandas_swap_the_filters_on_their_behalf(data, monkeypatch):
    """A race shows only now and then, so this looks for its cause."""
    saturated, binary = (read_measurements(path) for path in sorted(CASES.glob("0[25]*")))
    tables = {"N2": data.assign(remark="none"), "CO2": saturated}

    def work():
        for fluid, table in tables.items():
            fit(table, fluid).predict(table), datasets.score(table, fluid)
        fit(binary, model="power_law")
        fit(binary.assign(T=599.3 - binary["T"]), model="power_law", Tc=299.65, phase="upper")

    with warnings.catch_warnings(action="ignore"):
        work()  # with its imports
        swaps, enter = [], warnings.catch_warnings.__enter__
        monkeypatch.setattr(
            warnings.catch_warnings,
            "__enter__",
            lambda self: swaps.append(traceback.extract_stack()[-2]) or enter(self),
        )
        work()
    assert not swaps


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.stem)
def test_a_released_fit_on_a_scaled_state_predicts_what_it_did(path, tmp_path):
    saved = json.loads(path.read_bytes())
    assert saved["version"] == 3 and saved["model"]["scaled"]
    FitResult.from_json(path).to_json(tmp_path / "again.json")
    for each in (path, tmp_path / "again.json"):
        predicted = FitResult.from_json(each).predict(saved["data"])
        assert predicted == pytest.approx(saved["predicted"], rel=1e-8, abs=0)
