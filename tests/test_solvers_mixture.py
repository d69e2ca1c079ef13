"""A mixture's table in OpenFOAM, whose tables hold one isobar. test_solvers.py says where it is sought."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_solvers import case_with, openfoam, pipe  # noqa: F401

from critvisc import Mixture

pytestmark = pytest.mark.slow


@pytest.mark.usefixtures("openfoam")
def test_openfoam_has_the_values_of_impure_carbon_dioxide(tmp_path):
    gas, p = Mixture({"CO2": 0.97, "N2": 0.03}), 9e6
    gas.tabulate(p=p, T=(290, 400)).to_openfoam(tmp_path / "table")
    solution = pipe.solve(case_with((tmp_path / "table").read_text("utf-8"), tmp_path / "case"))

    T = pipe.field(solution, "T")
    state = gas.state(T, p=p)
    assert 290 < T.min() < T[np.argmax(state.cp)] < T.max() < 400  # the flow passes the peak of cp
    truths = {
        "thermo:rho": state.rho,
        "thermo:mu": gas.viscosity(T, state.rho),
        "thermo:alpha": gas.conductivity(T, state.rho) / state.cp,
    }
    for name, truth in truths.items():
        assert_allclose(pipe.field(solution, name), truth, rtol=1e-3, err_msg=name)
    assert abs(pipe.energy_imbalance(solution, gas, p)) < 1e-3
