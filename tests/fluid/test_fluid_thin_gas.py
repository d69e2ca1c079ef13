"""Every fluid has values in its thin gas, where CoolProp's corresponding-states solver often fails."""

import numpy as np
import pytest
from chosen_fluids import swept
from CoolProp.CoolProp import PropsSI

from critvisc import Fluid


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", swept())
def test_every_fluid_has_a_vapour_and_a_gas_at_one_atmosphere(name):
    fluid = Fluid(name)
    hot = fluid.Tc * np.linspace(1, 1.25, 6)
    cold = np.linspace(max(0.6 * fluid.Tc, PropsSI("Tmin", fluid.name)), 0.99 * fluid.Tc, 12)
    assert np.all(fluid.prandtl(hot, p=101325) > 0), fluid.name
    assert np.all(fluid.prandtl(cold, phase="vapour") > 0), fluid.name


@pytest.mark.parametrize(
    ("name", "method", "key"), [("R142b", "viscosity", "V"), ("R22", "conductivity", "L")]
)
def test_the_bridge_joins_coolprops_values(name, method, key):
    fluid = Fluid(name, background="coolprop")
    T = np.linspace(0.7, 1.25, 400) * fluid.Tc
    ours, theirs = getattr(fluid, method)(T, p=101325), PropsSI(key, "T", T, "P", 101325, name)
    assert 0 < np.isinf(theirs).sum() < T.size
    np.testing.assert_allclose(ours[np.isfinite(theirs)], theirs[np.isfinite(theirs)], rtol=1e-5)
    assert np.abs(np.diff(np.log(ours))).max() < 0.1  # the step that docs/fluids.md allows for
