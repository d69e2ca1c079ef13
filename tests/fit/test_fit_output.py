"""A fit shown, drawn, saved and loaded; and the upload form."""

import base64
import csv
import io
import json
import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from critvisc import Fluid, fit, read_measurements
from critvisc.fitting import EXAMPLE, FitResult, preview
from critvisc.workbook._form import Form

pytestmark = pytest.mark.filterwarnings("error")
AWKWARD = '=1+1, $5_^ and $\\oops <b>"µ"'


@pytest.fixture(scope="module")
def table1():
    return read_measurements(EXAMPLE)


@pytest.fixture(scope="module")
def result(table1):
    data = table1.assign(u_eta=0.01 * table1.eta, **{"@note": "-a remark"})
    return fit(data, "N2", free=["qd_inv", "scale"], Tc=126.21, label=AWKWARD)


def power(data, a, b):
    return a * data["T"] ** b


def test_the_display_rounds_to_the_error_and_keeps_a_label_as_text(result):
    value, error = re.search(r"qd_inv +(\S+) ± (\S+) .* nm", repr(result)).groups()
    assert float(value) == pytest.approx(1e9 * result.params["qd_inv"], abs=0.05 * float(error))
    assert float(error) == pytest.approx(1e9 * result.stderr["qd_inv"], rel=0.05)
    assert AWKWARD in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()


def test_the_plot_holds_the_data_and_survives_dollar_signs(result, table1):
    fig = result.plot()
    top, middle, bottom = fig.axes
    assert fig._repr_png_().startswith(b"\x89PNG")
    fig.savefig(io.BytesIO(), format="pdf")
    assert AWKWARD in top.get_title()
    drawn = np.concatenate(
        [line.get_ydata() for line in top.lines if line.get_label().startswith("measured")]
    )
    assert np.sort(drawn) == pytest.approx(np.sort(1e6 * table1.eta))
    drawn = np.concatenate([bars.lines[0].get_ydata() for bars in bottom.containers]).astype(float)
    assert np.sort(drawn) == pytest.approx(np.sort(100 * result.residuals))
    assert middle.lines[-1].get_ydata() == pytest.approx(1, abs=0.005)  # no enhancement is left at 135 K


@pytest.mark.parametrize(
    ("quantity", "method", "unit", "in_SI"),
    [
        ("eta", "viscosity", "µPa s", 1e-6),
        ("nu", "viscosity", "mm$^2$ s$^{-1}$", 1e-6),
        ("conductivity", "conductivity", "mW m$^{-1}$ K$^{-1}$", 1e-3),
        ("diffusivity", "thermal_diffusivity", "mm$^2$ s$^{-1}$", 1e-6),
    ],
)
def test_every_axis_is_in_the_unit_that_it_names(quantity, method, unit, in_SI):
    co2, p = Fluid("CO2", conductivity_model="1988"), np.linspace(7e6, 9e6, 5)
    values = getattr(co2, method)(310.0, p=p) / (co2.density(310.0, p) if quantity == "nu" else 1)
    top, _, bottom = fit({"T": 310.0, "p": p, quantity: values}, "CO2", free=()).plot().axes
    measured, model = top.lines[:2]
    assert (top.get_ylabel().partition(" / ")[2], bottom.get_xlabel()) == (unit, "$p$ / MPa")
    assert in_SI * measured.get_ydata() == pytest.approx(values, rel=1e-9, abs=0)
    assert in_SI * model.get_ydata()[[0, -1]] == pytest.approx(values[[0, -1]], rel=1e-6, abs=0)
    assert 1e6 * measured.get_xdata() == pytest.approx(p)


def test_the_abscissa_suits_the_run(table1):
    T = 307 + np.geomspace(0.01, 10, 9)
    fits = {
        "$p$": fit(table1.drop(columns="rho"), "N2", free="scale"),
        r"$\rho$": fit(table1.assign(T=table1["T"] + 1e-4 * np.arange(79)), "N2"),
        "$|T - T_c|": fit({"T": T, "eta": 4e-4 * (T - 307) ** -0.04}, model="power_law", Tc=307),
        "$T$": fit({"T": T, "eta": T**2}, model=power, start={"a": 1}, fixed={"b": 2}),
        "row": fit({"eta": [1.0, 1.1]}, model=lambda data: 1.0),
    }
    for start, result in fits.items():
        fig = result.plot()
        fig.canvas.draw()
        assert fig.axes[-1].get_xlabel().startswith(start)


def test_csv_has_units_and_numbers_and_no_formulas(result, table1, tmp_path):
    result.to_csv(tmp_path / "points.csv")
    points = pd.read_csv(tmp_path / "points.csv")
    assert points["eta [Pa s]"].to_numpy() == pytest.approx(table1.eta)
    assert points["residual [1]"].to_numpy() == pytest.approx(result.residuals)
    assert (points["model_low95 [Pa s]"] < points["model [Pa s]"]).all()
    assert set(points["'@note"]) == {"'-a remark"}
    assert set(points["label"]) == {"'" + AWKWARD}
    first = next(csv.DictReader(io.StringIO(result.to_csv(table="parameters"))))
    assert (float(first["value"]), first["unit"], first["label"]) == (
        result.params["qd_inv"],
        "m",
        "'" + AWKWARD,
    )


def test_exported_points_read_back_as_measurements(table1, tmp_path):
    fit(table1, "N2").to_csv(tmp_path / "points.csv")
    pd.testing.assert_frame_equal(read_measurements(tmp_path / "points.csv"), table1)


def test_json_loads_back_whole(result, tmp_path):
    result.to_json(tmp_path / "fit.json")
    loaded = FitResult.from_json(tmp_path / "fit.json")
    assert (loaded.params, loaded.stderr, loaded.label) == (result.params, result.stderr, AWKWARD)
    assert (repr(loaded), loaded.to_json(), loaded.to_csv()) == (
        repr(result),
        result.to_json(),
        result.to_csv(),
    )
    elsewhere = {"T": [126.3, 140], "p": 3.5e6}
    np.testing.assert_array_equal(loaded.band(elsewhere), result.band(elsewhere))


@pytest.mark.parametrize("model", ["1981", "1988"])
def test_a_fit_on_your_own_background_predicts_once_it_has_that_again(model, result, tmp_path):
    def background(T, rho):
        return 1.5e-5 + 8e-11 * rho**2

    fluid = Fluid("N2O", background=background, model=model)
    states = {"T": fluid.Tc + np.array([0.5, 1, 3, 8]), "rho": fluid.rhoc}
    own = fit(states | {"eta": fluid.viscosity(**states)}, fluid)
    own.to_json(path := tmp_path / "fit.json")
    assert repr(FitResult.from_json(path)) == repr(own)
    with pytest.raises(ValueError, match="background=function"):
        FitResult.from_json(path).predict(states)
    assert FitResult.from_json(path, background=background).predict(states) == pytest.approx(own.predict())
    result.to_json(path)
    with pytest.raises(ValueError, match="leave out background="):
        FitResult.from_json(path, background=background)


def test_json_is_strict_even_with_gaps_and_infinities(tmp_path):
    def model(data, a, b, idle, cutoff):
        return power(data, a, b)

    data = {"T": [1.0, 2, 3, 4, 5, 6], "eta": [1.0, 4.1, np.nan, 16, 25.2, 36], "when": datetime(2020, 1, 1)}
    with pytest.warns(UserWarning):
        result = fit(data, model=model, start={"a": 1, "b": 2, "idle": 1}, fixed={"cutoff": np.inf})
    result.to_json(path := tmp_path / "fit.json")
    assert json.loads(path.read_bytes(), parse_constant=pytest.fail)["stderr"]["idle"] is None
    loaded = FitResult.from_json(path)
    assert (loaded.stderr, loaded.fixed, loaded.rms) == (result.stderr, {"cutoff": np.inf}, result.rms)
    with pytest.raises(ValueError, match="model=function"):
        loaded.predict({"T": 7.0})
    assert FitResult.from_json(path, model=model).predict({"T": 7.0}) == result.predict({"T": 7.0})


@pytest.mark.parametrize("name", ["fit_v1_fluid.json", "fit_v1_arrhenius.json"])
def test_version_1_files_still_load_and_mean_the_same(reference, name):
    saved = json.loads((reference / name).read_bytes())
    loaded = FitResult.from_json(reference / name)
    assert saved["version"] == 1
    errors = {name: error or np.inf for name, error in saved["stderr"].items()}  # null: undetermined
    assert loaded.stderr == pytest.approx(errors, rel=1e-12, abs=0)
    assert loaded.rms == pytest.approx(saved["rms"])
    assert loaded.predict(saved["data"]) == pytest.approx(saved["predicted"], rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:100], "not JSON"),
        (lambda text: "[1, 2]", "not a saved fit"),
        (lambda text: text.replace('"version": 4', '"version": 99'), "version 99.*upgrade"),
        (lambda text: text.replace('"covariance"', '"other"'), "covariance"),
        (lambda text: text.replace('"params": {"qd_inv"', '"params": {"qd"'), "parameters"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(result, tmp_path, damage, message):
    (tmp_path / "fit.json").write_text(damage(result.to_json()), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        FitResult.from_json(tmp_path / "fit.json")


def test_the_preview_names_headers_and_ranges(table1):
    assert preview(table1).loc["rho"].tolist() == ["rho [g/cm3]", "g/cm3", 79, "191", "454"]


def upload(form, name, content):
    file = {"name": name, "type": "", "size": len(content), "last_modified": datetime.now()}
    form.upload.value = [file | {"content": memoryview(content)}]


def test_the_form_fits_an_upload_and_follows_its_fields(table1):
    results = []
    form = Form("N2", results.append)
    upload(form, "<i>$run$.csv", EXAMPLE.read_bytes())
    assert results[-1].params == fit(table1, "N2").params
    assert "kgf/cm2" in form.understood.value
    assert "<i>" not in form.understood.value + form.summary.value
    files = dict(re.findall(r'download="(.+?)".+?base64,(.+?)"', form.links.value))
    assert json.loads(base64.b64decode(files["fit.json"]))["params"] == results[-1].params
    assert base64.b64decode(files["fit.png"]) == bytes(form.picture.value)
    form.free.value = "qd_inv, scale"
    assert list(results[-1].params) == ["qd_inv", "scale"]


def test_the_form_shows_a_refusal_and_takes_the_argument_that_settles_it():
    results = []
    form = Form("N2", results.append)
    upload(form, "bare.csv", EXAMPLE.read_bytes().replace(b"eta [uP]", b"eta"))
    assert "units=" in form.summary.value
    form.reading.value = "units=uP"
    assert ("Cannot read" in form.summary.value, results) == (True, [])
    form.reading.value = 'units={"eta": "uP"}'
    assert results[-1].rms < 0.01
    form.fluid.value = "no such fluid"
    assert (form.links.value, form.picture.layout.display) == ("", "none")  # nothing stale stays
