"""`Fluid`, `fit` and `score` give one answer for a state, in whatever container, unit and words it comes."""

import io

import numpy as np
import pandas as pd
import pint
import pint_pandas
import pytest
import xarray as xr
from chosen_fluids import on_demand
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from critvisc import datasets, fit, read_measurements

Q = pint.get_application_registry().Quantity
FLUIDS = {name: on_demand(name) for name in ("CO2", "R134a")}
UNITS = {  # the SI unit first
    "T": ["K", "degC", "degF", "mK"],
    "p": ["Pa", "bar", "MPa", "psi", "atm"],
    "rho": ["kg/m**3", "g/cm**3", "lb/ft**3"],
    "eta": ["Pa*s", "cP", "uPa*s"],
}
SPELLINGS = {
    "liquid": ["liquid", "Liquid", "L", "l", "liq", "LIQ.", "sat. liquid"],
    "vapour": ["vapour", "vapor", "Vapour", "gas", "GAS", "G", "v", "saturated vapor"],
    "supercritical": ["supercritical", "Supercritical", "SC", "SCF", "fluid", "", None],
}
SHAPE = (2, 3)  # of the six states, where they are a field


def field(values, transposed):
    values = values.reshape(SHAPE)
    return xr.DataArray(values.T, dims=("y", "x")) if transposed else xr.DataArray(values, dims=("x", "y"))


# Each makes a column from its name, and a quantity or an array of labels.
CONTAINERS = {
    "list": lambda name, values: list(values),
    "array": lambda name, values: values,
    "series": lambda name, values: pd.Series(
        pint_pandas.PintArray(values.m, values.u) if isinstance(values, pint.Quantity) else values,
        index=list("abcdef"),
    ),
    "xarray": lambda name, values: field(values, transposed=name != "T"),
}
TABLES = {"series": [dict, pd.DataFrame], "xarray": [dict, xr.Dataset], "list": [dict, pd.DataFrame]}


@st.composite
def runs(draw):
    """Six states in SI, with densities from CoolProp itself, and the same as a user might hold them."""
    name, fixed_by = draw(st.sampled_from(list(FLUIDS))), draw(st.sampled_from(["rho", "p", "saturation"]))
    fluid, phases = FLUIDS[name](), list(SPELLINGS)[: 2 if fixed_by == "saturation" else 3]
    rows = []
    for _ in range(6):
        phase, away = draw(st.sampled_from(phases)), draw(st.integers(1, 997)) / 1e4
        T = fluid.Tc * (1 + away if phase == "supercritical" else 1 - away)
        if fixed_by == "saturation":
            p, rho = np.nan, PropsSI("D", "T", T, "Q", phase == "vapour", name)
        else:
            line = PropsSI("P", "T", min(T, 0.999 * fluid.Tc), "Q", 0, name)
            p = line * (0.9 - away if phase == "vapour" else 1.1 + away)
            rho = PropsSI("D", "T", T, "P", p, name)
        rows.append({"T": T, "p": p, "rho": rho, "label": draw(st.sampled_from(SPELLINGS[phase]))})
    si = pd.DataFrame(rows)
    si["eta"] = fluid.viscosity(si["T"], si["rho"])

    columns = {"phase": np.array([row["label"] for row in rows], dtype=object)}
    for key in ["T", "eta"] + ([] if fixed_by == "saturation" else [fixed_by]):
        unit = draw(st.sampled_from([None, *UNITS[key]]))
        columns[key] = Q(si[key].to_numpy(), UNITS[key][0]).to(unit) if unit else si[key].to_numpy()
    container = draw(st.sampled_from(list(CONTAINERS)))
    columns = {key: CONTAINERS[container](key, columns[key]) for key in sorted(columns)}  # T comes first
    return fluid, si, columns, draw(st.sampled_from(TABLES.get(container, [dict])))


@pytest.mark.parametrize("examples", [20, pytest.param(80, marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("error::UserWarning", "error::pint.UnitStrippedWarning")
def test_fluid_fit_and_score_agree(examples):
    sample = settings(max_examples=examples, phases=["generate"])  # shrinking a failure would take minutes
    sample(given(runs())(check_agreement))()


def check_agreement(run):
    fluid, si, columns, as_table = run
    unwanted = ("eta", "phase") if "rho" in columns else ("eta",)
    state = {key: value for key, value in columns.items() if key not in unwanted}
    assert_allclose(np.ravel(fluid.viscosity(**state)), si["eta"], rtol=1e-7)

    compared = datasets.compare(as_table(columns), fluid)
    assert_allclose(compared[["T", "rho", "measured", "fluid"]], si[["T", "rho", "eta", "eta"]], rtol=1e-7)
    assert datasets.score(as_table(columns), fluid).loc["all", ["rows", "fluid"]].tolist() == pytest.approx(
        [6, 0], abs=1e-7
    )

    result = fit(as_table(columns), fluid, free=())
    assert result.residuals.size == 6 and result.rms < 1e-7
    assert_allclose(result.predict(as_table(columns)), si["eta"], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:These are measurements on a mixture")
@pytest.mark.parametrize("door", [fit, datasets.score])
def test_fit_and_score_refuse_the_same_substances(door):
    rows = read_measurements(io.StringIO("T/K,p/MPa,x1,eta/uPa s\n310,8,0.9,24\n320,8,0.9,21\n"))
    with pytest.raises(ValueError, match="of a mixture"):
        door(rows, "CO2")
    rows = rows[["T", "p", "eta"]]
    rows.attrs = {"components": ["ethane"]}
    with pytest.raises(ValueError, match="record of ethane, not of CarbonDioxide"):
        door(rows, "CO2")


@pytest.mark.parametrize("header", ["rho/rhoc", "p-pc (MPa)", "φ1", "1-x1"])
def test_a_state_that_cannot_be_read_is_not_dropped_without_a_word(header):
    with pytest.warns(UserWarning, match="Left out"):
        read_measurements(io.StringIO(f"T/K,{header},eta/cP\n305,0.5,2\n306,0.6,2.1\n"))


def test_a_column_of_layers_is_the_phase():
    rows = read_measurements(io.StringIO("T/K,eta/cP,layer\n305,1.5,upper\n306,1.6,lower\n"))
    assert rows["phase"].tolist() == ["upper", "lower"]
