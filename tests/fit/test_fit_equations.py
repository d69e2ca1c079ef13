"""Fits and scores follow the fluid's own equation of state, and its range."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from critvisc import Fluid, Mixture, datasets, fit
from critvisc.fitting import FitResult

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def xenon():
    return Fluid("xenon", eos="crossover")


def table(fluid, kind, method="viscosity", column="eta"):
    """Made-up rows so near the critical point that the reference equation would misplace them."""
    t = np.geomspace(1e-5, 1e-2, 8)
    T, rho = fluid.Tc * (1 + t), fluid.rhoc * np.tile([1.0, 1.02], 4)
    if kind == "saturated":
        states = {"T": fluid.Tc * (1 - t), "phase": ["liquid", "vapour"] * 4}
    else:
        states = {"T": T, "p": fluid.state(T, rho).p} if kind == "p" else {"T": T, "rho": fluid.rhoc}
    values = getattr(fluid, method)(**states)
    return pd.DataFrame(({"t": t} if kind == "isochore" else states) | {column: values})


@pytest.mark.parametrize(
    ("kind", "model"), [("isochore", "1981"), ("isochore", "1988"), ("p", "1988"), ("saturated", "1988")]
)
def test_a_cutoff_is_recovered_on_the_crossover_equation_and_not_on_the_reference(kind, model):
    own = {"model": model} | ({"qc_inv": 3e-9} if model == "1981" else {})
    data = table(Fluid("xenon", eos="crossover", qd_inv=0.6e-9, **own), kind)
    result = fit(data, Fluid("xenon", eos="crossover", **own))
    assert result.params["qd_inv"] == pytest.approx(0.6e-9, rel=1e-5, abs=0) and result.dof == 7
    assert "crossover equation of state" in repr(result)
    assert fit(data, Fluid("xenon", **own), free=(), fixed=result.params).rms > 1e-3


def test_a_thermal_fit_records_its_equation_and_loads_with_it(xenon, tmp_path):
    truth = Fluid("xenon", eos="crossover", model="1988", conductivity_model="1988", qd_inv=0.4e-9)
    data = table(truth, "isochore", "thermal_diffusivity", "diffusivity")
    result = fit(data, xenon)
    assert result.params["qd_inv"] == pytest.approx(0.4e-9, rel=1e-5, abs=0)
    result.to_json(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_bytes())["model"]["eos"] == "crossover"
    expected = truth.thermal_diffusivity(truth.Tc * (1 + 3e-6), truth.rhoc)
    for again in (FitResult.from_json(tmp_path / "fit.json"), pickle.loads(pickle.dumps(result))):
        assert again.predict({"t": 3e-6}) == pytest.approx([expected], rel=1e-5, abs=0)


def test_only_xi0_of_the_crossover_equations_constants_can_be_fitted(xenon):
    data = table(Fluid("xenon", eos="crossover", xi0=2.2e-10), "rho")
    assert fit(data, xenon, free=["xi0"]).params["xi0"] == pytest.approx(2.2e-10, rel=1e-5, abs=0)
    with pytest.raises(ValueError, match="no parameter 'Gamma'"):
        fit(data, xenon, free=["Gamma"])


@pytest.mark.parametrize("kind", ["isochore", "p", "saturated"])
def test_a_crossover_fluid_scores_its_own_values_as_exact(xenon, kind):
    score = datasets.score(table(xenon, kind), xenon)
    assert score["rows"]["all"] == 8 and score["rows"]["enhanced"] >= 7
    assert score["fluid"].max() < 1e-7


def test_a_row_in_the_crossover_dome_alone_is_left_out(xenon):
    T = xenon.Tc * (1 - 1e-5)
    ours, reference = (fluid.saturation_densities(T)[1] for fluid in (xenon, Fluid("xenon")))
    between = pd.DataFrame({"T": T, "rho": (ours + reference) / 2, "eta": 6e-5}, index=["between"])
    with pytest.warns(UserWarning, match="Left out row between.*two-phase"):
        assert fit(pd.concat([table(xenon, "rho"), between]), xenon, free=()).dof == 8


def test_a_fluid_that_serves_the_dome_is_fitted_and_scored_without_it():
    wet, plain = Fluid("CO2", two_phase="homogeneous"), Fluid("CO2")
    inside = pd.DataFrame({"T": 290.0, "rho": 400.0, "eta": wet.viscosity(290, 400)}, index=["wet"])
    data = pd.concat([table(Fluid("CO2", qd_inv=0.6e-9), "rho"), inside])
    with pytest.warns(UserWarning, match="Left out row wet.*two-phase") as caught:
        assert fit(data, wet).params == fit(data, plain).params
        pd.testing.assert_frame_equal(datasets.score(data, wet), datasets.score(data, plain))
    assert len(caught) == 4


def test_a_mixture_of_gases_is_refused(xenon):
    with pytest.raises(ValueError, match="not a Mixture.*datasets.score"):
        fit(table(xenon, "rho"), Mixture({"CO2": 0.97, "N2": 0.03}))


def test_a_thin_gas_beyond_the_equation_is_served_with_the_fluids_own_warning():
    co, T = Fluid("CO"), np.array([300, 400, 593.52])
    with pytest.warns(UserWarning, match="beyond the equation of state"):
        data = pd.DataFrame({"T": T, "p": 1.375e5, "eta": co.viscosity(T, p=1.375e5)})
    with pytest.warns(UserWarning, match="doubtful in row 2. It lies beyond the equation") as caught:
        result = fit(data, co, free=())
        assert result.predict(data) == pytest.approx(data.eta, rel=1e-9, abs=0)
    assert len(caught) == 2 and result.dof == 3
    with pytest.warns(UserWarning, match="beyond the equation of state"):
        assert datasets.score(data, co).loc["all", ["rows", "fluid"]].tolist() == pytest.approx([3, 0])
    assert np.isnan(result.predict({"T": np.nan, "p": 1e5})).all()
