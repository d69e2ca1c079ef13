"""A fit and a score read a table alike, and say when something is amiss."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pint_pandas  # noqa: F401
import pytest

from critvisc import Fluid, datasets, fit
from critvisc.fitting import FitResult

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*just across")


@pytest.fixture(scope="module")
def run():
    T, p = np.array([306.0, 308, 310, 315]), np.array([7.6e6, 8e6, 8.4e6, 9.5e6])
    return pd.DataFrame({"T": T, "p": p, "eta": Fluid("CO2").viscosity(T, p=p)})


@pytest.fixture
def labelled():
    table = pd.read_csv(Path(__file__).parent / "cases/04_phase_with_supercritical.csv")
    table.columns = ["T", "p", "eta", "phase"]
    return table.assign(p=1e6 * table.p, eta=1e-6 * table.eta)


def both_rms(table):
    return fit(table, "CO2", free=()).rms, datasets.score(table, "CO2").loc["all", "fluid"]


def test_quantities_in_a_table_are_converted(run):
    given = {"T": (run["T"] - 273.15, "degC"), "p": (run.p / 1e5, "bar"), "eta": (1e3 * run.eta, "cP")}
    arrays = {name: pint.Quantity(values.to_numpy(), unit) for name, (values, unit) in given.items()}
    columns = pd.DataFrame({name: values.astype(f"pint[{unit}]") for name, (values, unit) in given.items()})
    for table in (arrays, columns):
        assert both_rms(table) == pytest.approx((0, 0), abs=1e-9)
        assert fit(run, "CO2", free=()).predict(table) == pytest.approx(run.eta, rel=1e-9)
    shifted = fit(run, "CO2", Tc=pint.Quantity(31, "degC"), free=())
    assert shifted.fixed["Tc_shift"] == pytest.approx(304.15 - Fluid("CO2").Tc)


@pytest.mark.parametrize("word", ["supercritical", "SC", "SCF", "fluid", None])
def test_each_label_stands_for_itself(labelled, word):
    assert max(both_rms(labelled.replace({"supercritical": word}))) < 1e-3


def test_an_array_of_phases_does_what_the_column_does(labelled):
    result = fit(labelled.drop(columns="phase"), "CO2", phase=labelled.phase.to_numpy(), free=())
    assert result.residuals == pytest.approx(fit(labelled, "CO2", free=()).residuals)
    with pytest.raises(ValueError, match="one for each of 5 rows"):
        fit(labelled, "CO2", phase=["liquid", "gas"])


@pytest.mark.parametrize("word", ["vapour", "vapor", "gas", "Vapour", "G"])
def test_every_word_for_the_vapour_is_scored_as_vapour(word):
    row = datasets.compare({"T": 300.0, "p": 6.72e6, "phase": word, "eta": 2e-5}, "CO2").iloc[0]
    assert row.rho == pytest.approx(268.6, abs=0.05)


def test_a_label_that_is_no_phase_is_named(run):
    with pytest.warns(UserWarning, match="row 1, such as 'slush'") as caught:
        assert max(both_rms(run.assign(phase=["SC", "slush", None, "SC"]))) < 1e-9
    assert len(caught) == 2


@pytest.mark.parametrize("free", [(), ["scale"]])
def test_a_wrong_unit_is_named_even_if_a_scale_hides_it(run, free):
    wrong = run.assign(eta=1000 * run.eta)
    for use in (lambda: fit(wrong, "CO2", free=free), lambda: datasets.score(wrong, "CO2")):
        with pytest.warns(UserWarning, match=r"4 of 4 rows are off by a factor.* 1e\+03 times.*units.*phase"):
            use()


def test_a_loaded_fit_that_no_longer_gives_its_values_says_so(run, tmp_path):
    def background(T, rho, factor=1.0):
        return factor * Fluid("CO2").background_viscosity(T, rho)

    fit(run, Fluid("CO2", background=background)).to_json(path := tmp_path / "fit.json")
    assert set(json.loads(path.read_bytes())["made_with"]) == {"critvisc", "CoolProp"}
    FitResult.from_json(path, background=background)
    with pytest.warns(UserWarning, match="no longer gives its stored values.* 5 %"):
        FitResult.from_json(path, background=lambda T, rho: background(T, rho, 1.05))

    fit(run, model=lambda d, a: a * run.eta, start={"a": 2}).to_json(path)
    with pytest.warns(UserWarning, match="no longer gives"):
        FitResult.from_json(path, model=lambda d, a: 0.9 * a * run.eta)


@pytest.mark.parametrize(("name", "background"), [("ethane", "newer+coolprop"), ("r22", "coolprop")])
def test_a_file_of_version_2_gets_the_name_of_its_background(name, background):
    old = FitResult.from_json(Path(__file__).parents[1] / f"released/0.2.0/fit_{name}.json")
    saved = json.loads(old.to_json())
    assert (saved["version"], saved["model"]["background"], saved["made_with"]) == (4, background, None)
