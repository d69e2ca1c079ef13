"""What must hold for every fluid that is served."""

import numpy as np
import pytest
from chosen_fluids import all_names, swept
from CoolProp.CoolProp import FluidsList, PropsSI, get_fluid_param_string
from numpy.testing import assert_allclose, assert_array_equal

from critvisc import Fluid
from critvisc._fluid.names import tables
from critvisc._fluid.states.faults import silently

pytestmark = pytest.mark.filterwarnings("error")  # a NaN in an array warns

NAMES = all_names()
REPLACED = {name for key in ("replaced", "replaced_liquid") for of in tables()[key].values() for name in of}
NO_CONDUCTIVITY = ["DimethylEther", "HydrogenSulfide", "Krypton", "PropyleneGlycol"]
IN_COOLPROP = [name for name in NAMES if get_fluid_param_string(name, "BibTeX-VISCOSITY")]
CONDUCTING = [name for name in IN_COOLPROP if name not in NO_CONDUCTIVITY]


def factor(fluid, *state, **where):
    return fluid.viscosity(*state, **where) / fluid.background_viscosity(*state, **where)


def grid(fluid, t, reduced_density):
    return np.meshgrid(
        fluid.Tc * (1 + np.asarray(t)), fluid.rhoc * np.asarray(reduced_density), indexing="ij"
    )


def coolprop(output, name, T, rho):
    return PropsSI(output, "T", T.ravel(), "D", rho.ravel(), name).reshape(T.shape)


def test_the_sweeps_know_every_fluid():
    assert Fluid.names() == NAMES


@pytest.mark.slow
def test_every_pure_fluid_of_coolprop_is_served():
    for name in FluidsList():
        if get_fluid_param_string(name, "pure") == "true":
            assert name in NAMES and Fluid(name).has_conductivity
        else:
            with pytest.raises(ValueError, match="is a mixture"):
                Fluid(name)


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("name", swept(NAMES))
def test_enhancement_is_finite_at_least_one_peaked_and_falling(name, scaled):
    fluid, density = Fluid(name, scaled=scaled), np.linspace(0.4, 1.8, 29)
    values = factor(fluid, *grid(fluid, [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.3], density))
    assert np.isfinite(values).all()
    assert (values >= 1).all()
    assert_allclose(density[values[:5].argmax(axis=1)], 1, atol=0.11)
    isochore = values[:, 12]
    assert (np.diff(isochore) < 0).all()
    assert 1.03 < isochore[2] < 1.25
    assert isochore[-1] < 1.001


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("name", swept(NAMES))
def test_enhancement_is_smooth_in_density(name, scaled):
    """On a smooth curve second differences fall fourfold when the step is halved; at a kink, twofold."""
    fluid = Fluid(name, scaled=scaled)
    t = 1e-2 if (name, scaled) == ("CarbonDioxide", False) else 1e-3  # its equation is singular at rhoc
    for isotherm in factor(fluid, *grid(fluid, [t], np.linspace(0.5, 1.6, 221))):
        assert np.abs(np.diff(isotherm, 2)).max() < 0.4 * np.abs(np.diff(isotherm[::2], 2)).max()


@pytest.mark.parametrize("name", swept(IN_COOLPROP))
def test_enhancement_is_counted_once(name):
    fluid = Fluid(name, background="coolprop")
    T, rho = grid(fluid, [1e-4, 1e-3, 0.1], [0.3, 0.9, 1, 1.1, 1.8])
    ours = fluid.viscosity if name in ("Water", "HeavyWater") else fluid.background_viscosity
    if name == "R23":  # CoolProp's has an empirical bump, which is gone by 1.1 Tc
        T, rho = T[2:], rho[2:]
    with silently():  # of the liquids that the default replaces
        assert_allclose(ours(T, rho), coolprop("V", name, T, rho), rtol=1e-7)
    # No critical term hides in the background: it hardly changes where xi grows tenfold.
    near, far = fluid.background_viscosity(fluid.Tc * np.array([1 + 1e-7, 1 + 1e-4]), fluid.rhoc)
    assert near == pytest.approx(far, rel=1e-3)
    # Nor does a finite bump: along the isochore a parabola follows it.
    t = np.linspace(0, 0.06, 31)
    isochore = fluid.background_viscosity(fluid.Tc * (1 + t), fluid.rhoc)
    assert_allclose(
        np.polynomial.Polynomial.fit(t, isochore, 2)(t), isochore, rtol=1e-6 if name == "R23" else 2e-3
    )


@pytest.mark.parametrize("name", swept(CONDUCTING))
def test_conductivity_is_the_reference_correlation(name):
    """R116's thinnest state here is bridged by default."""
    fluid = Fluid(name, background="coolprop" if name in {*REPLACED, "R116"} else None)
    densities = [0.1, 0.7, 1.3, 2] if name == "Helium" else [0.1, 0.7, 1, 1.3, 2]  # CoolProp fails in between
    T, rho = grid(fluid, [1e-4, 1e-2, 0.1], densities)
    ours, background = fluid.conductivity(T, rho), fluid.background_conductivity(T, rho)
    assert_allclose(ours, coolprop("L", name, T, rho), rtol=1e-6)
    assert (ours >= background * (1 - 1e-6)).all()
    assert_allclose(fluid.thermal_diffusivity(T, rho), ours / (rho * coolprop("C", name, T, rho)), rtol=1e-8)
    at_Tc = fluid.background_conductivity(fluid.Tc * (1 + np.array([0, 1e-10, 1e-7, 1e-4])), fluid.rhoc)
    assert_allclose(at_Tc, at_Tc[0], rtol=5e-4)


@pytest.mark.parametrize(("name", "T", "rho"), [("Methane", 100, 445), ("Helium", 13, 70), ("R23", 340, 500)])
def test_backgrounds_of_empirical_correlations_equal_coolprop_where_their_term_vanishes(name, T, rho):
    assert Fluid(name).background_conductivity(T, rho) == pytest.approx(PropsSI("L", "T", T, "D", rho, name))


@pytest.mark.parametrize("name", NO_CONDUCTIVITY)
def test_a_missing_conductivity_is_named_and_its_estimate_owned_up_to(name):
    fluid = Fluid(name, background="coolprop")
    assert "background conductivity in it is estimated" in " ".join(repr(fluid).split())
    for method in (fluid.conductivity, fluid.background_conductivity, fluid.thermal_diffusivity):
        with pytest.raises(ValueError, match=f"no thermal conductivity correlation for {name}"):
            method(1.01 * fluid.Tc, fluid.rhoc)


@pytest.mark.parametrize("name", swept(NAMES))
def test_scaled_correlation_length(name):
    default, scaled = Fluid(name), Fluid(name, scaled=True)
    t = np.geomspace(1e-7, 0.05, 80)
    xi = scaled.correlation_length(scaled.Tc * (1 + t), scaled.rhoc)
    assert_allclose(
        xi[t <= 1e-4], scaled.constants["xi0"] * t[t <= 1e-4] ** -scaled.constants["nu"], rtol=1e-6
    )
    assert (np.diff(xi) < 0).all()
    T, rho = grid(default, [0.05, 0.2], [0.3, 1, 1.7])
    assert_array_equal(scaled.correlation_length(T, rho), default.correlation_length(T, rho))
    assert_array_equal(scaled.viscosity(T, rho), default.viscosity(T, rho))
    isotherm = scaled.correlation_length(scaled.Tc, scaled.rhoc * np.linspace(0.6, 1.4, 80))
    assert (np.diff(isotherm[:40]) > 0).all()
    assert (np.diff(isotherm[40:]) < 0).all()
    saturated = scaled.viscosity(scaled.Tc * (1 - t[::8] / 10), phase="vapour")
    assert np.isfinite(saturated).all()


def test_scaled_viscosity_diverges_with_the_exponent_nu_x_eta():
    """In the 1988 H, qC is not a constant but drifts as cp / xi^2, unless gamma = 2 nu."""
    for fluid in (Fluid("Xenon", scaled=True), Fluid("SF6", scaled=True, gamma=1.26)):
        near, far = fluid.viscosity(fluid.Tc * (1 + np.array([1e-10, 1e-9])), fluid.rhoc)
        assert np.log10(near / far) == pytest.approx(0.63 * 0.068, rel=1e-3)


@pytest.mark.parametrize("name", swept(NAMES))
def test_every_choice_of_model_gives_a_like_answer(name):
    default = Fluid(name)
    state = default.Tc * 1.001, default.rhoc
    for model in ("1981", "1988"):
        assert Fluid(name, model=model).viscosity(*state) == pytest.approx(
            default.viscosity(*state), rel=0.03
        )
    full, simplified = (
        Fluid(name, conductivity_model=m).conductivity(*state) for m in ("1988", "simplified")
    )
    assert full == pytest.approx(simplified, rel=0.3)
