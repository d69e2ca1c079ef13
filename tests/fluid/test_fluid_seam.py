"""Any equation of state goes through the same flashes, transport and tables: here van der Waals's."""

import pydoc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from van_der_waals import VanDerWaalsFluid

from critvisc import Fluid

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def fluid():
    return VanDerWaalsFluid()


def test_its_dome_is_the_textbooks(fluid):
    liquid, vapour = (fluid.state(0.9 * fluid.Tc, phase=side) for side in ("liquid", "vapour"))
    assert_allclose([liquid.p / fluid.pc, vapour.p / fluid.pc], 0.6470, atol=5e-5)
    assert_allclose([liquid.rho / fluid.rhoc, vapour.rho / fluid.rhoc], [1.6573, 0.4257], atol=5e-5)
    assert liquid.h - liquid.T * liquid.s == pytest.approx(vapour.h - vapour.T * vapour.s, rel=1e-10)
    assert pytest.approx(liquid.T, rel=1e-10) == fluid.state(p=liquid.p, phase="liquid").T
    with pytest.raises(ValueError, match="van der Waals is two-phase"):
        fluid.viscosity(0.9 * fluid.Tc, fluid.rhoc)


@pytest.mark.parametrize(
    "names", [("T", "p"), ("p", "h"), ("p", "s"), ("rho", "u"), ("rho", "p"), ("T", "s"), ("h", "s")]
)
def test_every_flash_finds_its_states_again(fluid, names):
    T, rho = fluid.Tc * np.array([0.8, 0.8, 1.001, 1.1, 2]), fluid.rhoc * np.array([0.1, 2, 1, 1.3, 0.5])
    state = fluid.state(T, rho)
    again = fluid.state(**{name: getattr(state, name) for name in names})
    assert_allclose([again.T, again.rho], [T, rho], rtol=1e-8)


def test_its_transport_diverges_with_the_classical_susceptibility(fluid):
    """There gamma is 1, so that xi goes as t^(-nu / 1.239), and the viscosity as xi^x_eta."""
    T = fluid.Tc * (1 + np.array([1e-9, 1e-10]))
    xi, eta = fluid.correlation_length(T, fluid.rhoc), fluid.viscosity(T, fluid.rhoc)
    assert np.log10(xi[1] / xi[0]) == pytest.approx(0.63 / 1.239, rel=1e-4)
    assert np.log(eta[1] / eta[0]) / np.log(xi[1] / xi[0]) == pytest.approx(0.068, rel=1e-2)
    assert fluid.conductivity(fluid.Tc, fluid.rhoc) == np.inf
    assert fluid.state(T[0], fluid.rhoc).cp * 1e-9 == pytest.approx(8.314462618 / 0.04, rel=1e-4)


@pytest.mark.parametrize("over", ["T", "h"])
def test_it_can_be_tabulated(fluid, over):
    states = fluid.state(np.linspace(140, 200, 31), p=6.5e6)
    values = getattr(states, over)
    table = fluid.tabulate(p=(6e6, 7e6), **{over: (values[0], values[-1])})
    for name in ("density", "viscosity", "conductivity"):
        exact = getattr(fluid, name)(states.T, p=6.5e6)
        assert_allclose(getattr(table, name)(p=6.5e6, **{over: values}), exact, rtol=1e-3)


def test_help_on_a_method_is_short():
    assert len(pydoc.plain(pydoc.render_doc(Fluid.viscosity))) < 500
