"""What was released keeps working: its names, signatures, results, file names and stored files."""

import io
import json
import pickle
import pkgutil
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from chosen_fluids import CHOSEN, all_names
from record_release import ISOBAR, LOADED_WITH, NAMES, RETURNED, TABLES, figure_names, parameters, value

from critvisc import read_measurements
from critvisc._datasets.catalogue import SETS
from critvisc._paths import NOTEBOOKS
from critvisc.fitting import FitResult

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# Results that were corrected since a release, and the call that still gives its numbers.
ALKANES = ("Ethane", "n-Propane", "n-Butane", "IsoButane")
REPLACED = ("Cyclopentane", "n-Pentane", "Isopentane", "R143a", "R1233zd(E)", "R22")


def on(background, names, *methods):
    return {
        f"Fluid({name!r})).{method}(": f"Fluid({name!r}, background={background!r})).{method}("
        for name in names
        for method in methods
    }


VISCOUS = "viscosity", "background_viscosity"
THERMAL = "conductivity", "thermal_diffusivity"  # their critical term is divided by the viscosity
EVERY = *VISCOUS, *THERMAL, "background_conductivity"
# Those that gave way to the estimate, wholly or at some of the recorded states.
REJUDGED = ("R124", "R152A", "R32", "Tetrahydrofuran")
ON_EVIDENCE = (
    on("coolprop", REJUDGED, *EVERY)
    | on("coolprop+estimate", ["PropyleneGlycol"], *VISCOUS, *THERMAL)
    | on("estimate", ["R1336mzz(E)"], *VISCOUS, *THERMAL)
)
ESTIMATED = on("coolprop", REPLACED, *VISCOUS, *THERMAL) | on("coolprop", ["R22"], *EVERY) | ON_EVIDENCE
CORRECTED = {
    "0.1.0": on("coolprop", ALKANES, *VISCOUS) | ESTIMATED,
    "0.2.0": ESTIMATED,
    "0.3.0": ON_EVIDENCE | on("estimate+coolprop", ["R22"], *EVERY),
}


# On a scaled state the releases before 0.4.0 divided the critical conductivity by the background viscosity.
DIVIDED_BY_BACKGROUND = re.compile(
    r"\(f := Fluid\('\w+', scaled=True\)\)\.(conductivity|thermal_diffusivity)\("
)


def as_divided_by_background(expression, states):
    fluid = expression[: expression.index(").") + 1]
    total, background, eta, eta_bar = (
        value(f"{fluid}.{name}(STATES)", states)
        for name in ("conductivity", "background_conductivity", "viscosity", "background_viscosity")
    )
    return value(expression, states) / total * (background + (total - background) * eta / eta_bar)


def each_release(holding="surface.json"):
    folders = [folder for folder in RELEASES if (folder / holding).exists()]
    return pytest.mark.parametrize("release", folders, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def loaded(release, name):
    return FitResult.from_json(release / f"fit_{name}.json", **LOADED_WITH.get(name, {}))


@cache
def returned(call):
    return eval(call, NAMES)


def find(name):
    owner, _, member = name.rpartition(".")
    thing = returned(owner) if owner in RETURNED else pkgutil.resolve_name(owner)
    assert hasattr(thing, member) or member in thing.__dataclass_fields__, name
    return getattr(thing, member, None)


def takes_every_old_call(old, new):
    """Old parameters keep their names, places and defaults, and new ones need not be given."""
    old, new = ([parameter for parameter in both if parameter[0][0] != "_"] for both in (old, new))
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            return False
        new_place, new_kind, new_default = now.pop(name)
        moved = kind in POSITIONAL and new_place != place
        narrowed = new_kind not in (kind, "POSITIONAL_OR_KEYWORD")
        if moved or narrowed or default not in (None, new_default):
            return False
    return all(default is not None or kind.startswith("VAR") for _, kind, default in now.values())


@each_release()
def test_every_name_takes_the_calls_that_it_took(release):
    for name, old in recorded(release, "surface").items():
        thing = find(name)
        assert old is None or takes_every_old_call(old, parameters(thing)), name


@pytest.mark.parametrize(
    "changed", [lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0, lambda a: 0]
)
def test_a_signature_that_breaks_a_call_is_caught(changed):
    old = parameters(lambda a, b=1: 0)
    assert takes_every_old_call(old, parameters(lambda a=0, b=1, *, c=2: 0))
    assert not takes_every_old_call(old, parameters(changed))


@each_release()
@pytest.mark.parametrize("other_fluids", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_results_are_the_released_ones(release, other_fluids):
    others = tuple(f"(f := Fluid({name!r}))" for name in all_names() if name not in CHOSEN)
    results = recorded(release, "results")
    states = results.pop("STATES")
    results = {text: x for text, x in results.items() if text.startswith(others) == other_fluids}
    assert results
    for expression, expected in results.items():
        for corrected, as_released in CORRECTED.get(release.name, {}).items():
            expression = expression.replace(corrected, as_released)
        was_divided = release.name in ("0.1.0", "0.2.0", "0.3.0") and DIVIDED_BY_BACKGROUND.match(expression)
        compute = as_divided_by_background if was_divided else value
        np.testing.assert_allclose(compute(expression, states), expected, rtol=1e-8, err_msg=expression)


@each_release()
def test_notebooks_and_figures_keep_their_file_names(release):
    now = {name for path in NOTEBOOKS.glob("*.ipynb") for name in figure_names(path)}
    for notebook, figures in recorded(release, "figures").items():
        assert (NOTEBOOKS / notebook).is_file() and set(figures) <= now


@each_release()
def test_a_saved_fit_means_the_same_after_it_is_saved_again(release, tmp_path):
    for name, expected in recorded(release, "predictions").items():
        loaded(release, name).to_json(tmp_path / "again.json")
        again = FitResult.from_json(tmp_path / "again.json", **LOADED_WITH.get(name, {}))
        np.testing.assert_allclose(again.predict(expected["states"]), expected["predicted"], rtol=1e-9)


@each_release()
def test_saved_fits_load_whole_and_predict_the_same(release):
    for name, expected in recorded(release, "predictions").items():
        saved, result = recorded(release, f"fit_{name}"), loaded(release, name)
        assert (result.params, result.fixed) == (saved["params"], saved["fixed"])
        stderr = {key: np.inf if error is None else error for key, error in saved["stderr"].items()}
        assert result.stderr == pytest.approx(stderr, rel=1e-12, abs=0)
        np.testing.assert_allclose(result.predict(saved["data"]), saved["predicted"], rtol=1e-9, err_msg=name)
        np.testing.assert_allclose(result.predict(expected["states"]), expected["predicted"], rtol=1e-9)
        low, high = result.band(expected["states"])
        np.testing.assert_allclose((high - low) / 2, expected["half_band"], rtol=1e-4, err_msg=name)


@each_release("tables.json")
def test_pickled_tables_answer_the_same_also_when_pickled_again(release):
    for name, expected in recorded(release, "tables").items():
        states, error = expected.pop("states"), expected.pop("error")
        table = pickle.loads((release / f"table_{name}.pickle").read_bytes())
        for each in (table, pickle.loads(pickle.dumps(table))):
            assert each.error == error
            for method, values in expected.items():
                np.testing.assert_allclose(getattr(each, method)(**states), values, rtol=1e-12, err_msg=name)


@each_release("tables.json")
def test_a_tables_csv_file_is_read_whole(release):
    for name in recorded(release, "tables"):
        path = release / f"table_{name}.csv"
        written, read = pd.read_csv(path, comment="#"), read_measurements(path)
        for column, heading in {
            "T": "T [K]",
            "p": "p [Pa]",
            "rho": "rho [kg/m3]",
            "eta": "eta [Pa s]",
        }.items():
            np.testing.assert_allclose(read[column], written[heading], rtol=1e-14)


def without_comments(text):
    """A solver's file as its words, and its numbers."""
    text = re.sub(r"(?m)^(//|# ).*$|^#$", "", text)
    number = r"(?<![A-Za-z])-?\d[\d.]*(?:e[-+]\d+)?"
    return re.sub(number, "", text).split(), [*map(float, re.findall(number, text))]


@each_release("openfoam.txt")
def test_a_solvers_file_is_written_as_it_was(release):
    written = {"openfoam": io.StringIO(), "modelica": io.StringIO()}
    eval(ISOBAR, NAMES).to_openfoam(written["openfoam"])
    eval(TABLES["co2_over_T"], NAMES).to_modelica(written["modelica"], rows=100)
    for solver, file in written.items():
        words, numbers = without_comments(file.getvalue())
        old_words, old_numbers = without_comments((release / f"{solver}.txt").read_text("utf-8"))
        assert words == old_words
        np.testing.assert_allclose(numbers, old_numbers, rtol=1e-8)


@each_release("fluids.pickle")
def test_a_pickled_fluid_and_its_state_open(release):
    fluids, states = pickle.loads((release / "fluids.pickle").read_bytes())
    for call, fluid in fluids.items():
        made_of = "composition" if call.startswith("Mixture") else "constants"
        assert getattr(fluid, made_of) == pytest.approx(getattr(eval(call, NAMES), made_of), rel=1e-12, abs=0)
        then, now = states[call], fluid.state(states[call].T, states[call].rho)
        for name, value_then in vars(then).items():
            assert getattr(now, name) == pytest.approx(value_then, rel=1e-8, abs=0, nan_ok=True), (call, name)


@each_release("cache.json")
def test_a_fetched_set_is_still_found_in_the_cache(release):
    for name, (file, pins) in recorded(release, "cache").items():
        assert SETS[name].file.name == file and set(pins) <= set(SETS[name].file.pins)
