"""Fluid(name, eos="crossover") against the universal numbers, thermodynamics, and the plain Fluid."""

import pickle
from functools import cache

import numpy as np
import pytest
from CoolProp.CoolProp import set_reference_state
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.constants import Boltzmann

from critvisc import Fluid
from critvisc._fluid.eos.crossover import landau
from critvisc._fluid.eos.crossover.equation import stored_rows
from critvisc._fluid.states.faults import silently

pytestmark = pytest.mark.filterwarnings("error")

FEW = ["Xenon", "CarbonDioxide", "Water", "Helium"]
RIPPLES = ("Chlorine", "liquid"), ("Methanol", "vapour")  # in the compressibility; the manual names them
SERVED = [name for name, row in stored_rows().items() if "refused" not in row]
EVERY = [name if name in FEW else pytest.param(name, marks=pytest.mark.slow) for name in SERVED]


@cache
def crossover(name):
    return Fluid(name, eos="crossover")


def susceptibility(fluid, T, rho):
    return rho * fluid.pc / fluid.rhoc**2 / fluid._states.eos.at(T, rho).dp_drho


def slope(x, y):
    return np.log(y[-1] / y[0]) / np.log(x[-1] / x[0])


@pytest.mark.parametrize("name", EVERY)
def test_the_exponents_are_the_ising_models(name):
    """Butera and Comi, hep-lat/0112049: gamma = 1.2371 and nu = 0.6299; the others follow by scaling."""
    gamma, nu = 1.2371, 0.6299
    alpha, beta = 2 - 3 * nu, (3 * nu - gamma) / 2
    fluid, t = crossover(name), np.array([1e-5, 1e-6, 1e-7])
    above = fluid.state(fluid.Tc * (1 + t), fluid.rhoc)
    vapour, liquid = fluid.saturation_densities(fluid.Tc * (1 - t))
    drho = (liquid - vapour) / (2 * fluid.rhoc)
    dense, thin = (fluid.state(fluid.Tc, fluid.rhoc * (1 + side * drho)).p for side in (1, -1))
    assert -slope(t, susceptibility(fluid, above.T, above.rho)) == pytest.approx(gamma, abs=0.005)
    assert -slope(t, above.xi) == pytest.approx(nu, abs=0.005)
    assert slope(t, drho) == pytest.approx(beta, abs=0.005)
    assert slope(drho, dense - thin) == pytest.approx(1 + gamma / beta, abs=0.05)
    # Differences of cv are rid of its background, but magnify the correction to scaling, (t/Gi)^0.51.
    assert -slope(t[1:], np.diff(above.cv)) == pytest.approx(alpha, abs=0.01)


@pytest.mark.parametrize("name", FEW)
def test_the_amplitudes_and_their_universal_ratios(name):
    fluid, t = crossover(name), np.array([1e-9, 1e-10])
    c, warm, cold = fluid.constants, fluid.Tc * (1 + t), fluid.Tc * (1 - t)
    above, (vapour, liquid) = fluid.state(warm, fluid.rhoc), fluid.saturation_densities(cold)
    assert_allclose(susceptibility(fluid, warm, above.rho), c["Gamma"] * t ** -c["gamma"], rtol=1e-3)
    assert_allclose(above.xi, c["xi0"] * t ** -c["nu"], rtol=1e-3)
    assert_allclose((liquid - vapour) / (2 * fluid.rhoc), c["B"] * t**0.32549, rtol=1e-3)
    for rho in vapour, liquid:  # Caselle and Hasenbusch, hep-lat/9701007: 1.95 +- 0.02, and 4.75
        assert_allclose(above.xi / fluid.correlation_length(cold, rho), 1.95, rtol=1e-3)
        ratio = susceptibility(fluid, warm, above.rho) / susceptibility(fluid, cold, rho)
        assert_allclose(ratio, 4.75, rtol=0.06)  # the model's known limit
    A = np.diff(above.cv) / np.diff(t**-0.11) * fluid.rhoc * fluid.Tc / fluid.pc
    two_scale = (0.11 * A * fluid.pc / (Boltzmann * fluid.Tc)) ** (1 / 3) * c["xi0"]
    assert_allclose(two_scale, 0.2668, rtol=0.005)  # Butera and Comi


@pytest.mark.parametrize("name", FEW)
@pytest.mark.parametrize("form", ["simplified", "1988"])
def test_heat_diffuses_as_a_sphere_of_the_size_xi(name, form):
    fluid = Fluid(name, eos="crossover", conductivity_model=form)
    T = fluid.Tc * np.array([1 + 1e-8, 1 - 1e-8, 1 - 1e-8])
    rho = np.array([fluid.rhoc, *fluid.saturation_densities(T[1])])
    drag = 6 * np.pi * fluid.viscosity(T, rho) * fluid.correlation_length(T, rho)
    assert_allclose(
        fluid.thermal_diffusivity(T, rho) * drag / (Boltzmann * T), fluid.constants["R_D"], rtol=0.01
    )


@st.composite
def states(draw):
    """From r = 1e-6 to beyond the blend, all round from the saturated vapour to the saturated liquid."""
    fluid = crossover(draw(st.sampled_from(FEW)))
    r = draw(st.one_of(st.floats(0.005, 0.08), st.floats(-6, -2).map(lambda x: 10**x)))
    theta = draw(st.floats(-1, 1))
    T = fluid.Tc * (1 + r * (1 - 1.28 * theta**2))
    rho = fluid.rhoc * (1 + 0.66 * fluid.constants["B"] * r**0.325 * theta)
    if fluid.Tc > T:
        vapour, liquid = fluid.saturation_densities(T)
        if vapour < rho < liquid or abs(theta) == 1:
            rho = liquid if theta > 0 else vapour
    return fluid, T, rho, r


@given(states())
def test_stability_and_the_identities(drawn):
    fluid, T, rho, r = drawn
    eos, dT, drho = fluid._states.eos, 1e-5 * r * T, 1e-5 * r**0.325 * rho
    here, state = eos.at(T, rho), fluid.state(T, rho)
    assert 0 < state.cv < state.cp < np.inf and here.dp_drho > 0 and state.xi > 0
    both = eos.at(T + dT * np.array([-1, 1, 0, 0]), rho + drho * np.array([0, 0, -1, 1]))
    (p_T, p_rho), (s_T, s_rho), (h_T, h_rho) = (
        (x[1::2] - x[::2]) / (2 * np.array([both.T[1] - T, drho])) for x in (both.p, both.s, both.h)
    )
    assert_allclose([T * s_T, h_T - p_T / rho], state.cv, rtol=1e-3)
    assert_allclose([p_T, -(rho**2) * s_rho], here.dp_dT, rtol=1e-4)  # Maxwell's relation
    assert p_rho == pytest.approx(here.dp_drho, rel=1e-4, abs=1e-14 * state.p / drho)
    assert state.cp == pytest.approx(h_T - h_rho * p_T / here.dp_drho, rel=1e-4)
    assert fluid.speed_of_sound(T, rho) ** 2 == pytest.approx(p_rho - p_T * s_rho / s_T, rel=1e-3)


@given(states())
def test_every_pair_of_inputs_gives_back_the_state(drawn):
    fluid, T, rho, _ = drawn
    state = fluid.state(T, rho)
    for pair in ("p", "h"), ("p", "s"), ("rho", "u"):
        found = fluid.state(**{name: getattr(state, name) for name in pair})
        assert_allclose([found.T, found.rho], [T, rho], rtol=1e-8)
    phase = None if fluid.Tc <= T else "liquid" if rho > fluid.rhoc else "vapour"
    if not phase or abs(state.p / fluid.state(T, phase=phase).p - 1) > 1e-5:  # else it counts as saturated
        assert fluid.density(T, state.p) == pytest.approx(rho, rel=1e-6)


@pytest.mark.parametrize("name", EVERY)
def test_the_phases_coexist_all_the_way_out_of_the_blend(name):
    fluid, t = crossover(name), np.append(np.geomspace(1e-12, 9e-4, 20), np.linspace(1e-3, 0.06, 300))
    eos, T = fluid._states.eos, fluid.Tc * (1 - t)
    vapour, liquid = (eos.at(T, rho) for rho in eos.saturation_densities(T))
    assert_allclose([vapour.p, liquid.p], [eos.saturation_pressure(T)] * 2, rtol=1e-8)
    assert_allclose(vapour.h - liquid.h, T * (vapour.s - liquid.s), rtol=1e-7)
    assert np.all(np.diff(vapour.rho) < 0) and np.all(np.diff(liquid.rho) > 0)
    assert min(x.min() for one in (vapour, liquid) for x in (one.cv, one.dp_drho)) > 0


@pytest.mark.parametrize("name", EVERY)
def test_the_fluctuations_grow_all_the_way_in(name):
    fluid, t = crossover(name), np.geomspace(0.06, 1e-7, 120)
    for T, given_as in (
        (1 + t, {"rho": fluid.rhoc}),
        (1 - t, {"phase": "liquid"}),
        (1 - t, {"phase": "vapour"}),
    ):
        state = fluid.state(fluid.Tc * T, **given_as)
        has_ripple = (name, given_as.get("phase")) in RIPPLES
        assert np.all(state.xi[1:] / state.xi[:-1] > (0.9 if has_ripple else 1))
        with silently():  # some fluids' backgrounds are doubted here
            assert np.all(fluid.viscosity(state.T, state.rho) > state.background_viscosity)
            assert np.all(fluid.conductivity(state.T, state.rho) > state.background_conductivity)


def test_the_lever_rule_holds_in_its_own_dome():
    wet = Fluid("Xenon", eos="crossover", two_phase="homogeneous")
    T = wet.Tc * (1 - np.array([1e-8, 1e-5, 5e-3]))
    state, (vapour, liquid) = wet.state(T, wet.rhoc), crossover("Xenon").saturation_densities(T)
    assert_allclose(state.quality / vapour + (1 - state.quality) / liquid, 1 / wet.rhoc)
    for pair in ("p", "h"), ("rho", "u"), ("T", "s"):
        found = wet.state(**{name: getattr(state, name) for name in pair})
        assert_allclose(found.quality, state.quality, rtol=1e-5)


@pytest.mark.parametrize("name", ["Xenon", "CarbonDioxide"])
def test_away_from_the_critical_point_it_is_the_plain_fluid(name):
    ours, plain = crossover(name), Fluid(name)
    T, p = ours.Tc * np.array([0.8, 0.94, 1.0, 1.0, 1.06, 1.5]), ours.pc * np.array([1, 0.3, 0.8, 2, 1.3, 3])
    for field in "rho", "h", "s", "cp", "cv":
        assert_array_equal(getattr(ours.state(T, p=p), field), getattr(plain.state(T, p=p), field))
    assert_array_equal(ours.saturation_densities(T[:2]), plain.saturation_densities(T[:2]))
    assert_array_equal(ours.conductivity(T, p=p), plain.conductivity(T, p=p))
    assert_allclose(ours.viscosity(T, p=p), plain.viscosity(T, p=p), rtol=1e-3)


@pytest.mark.parametrize("name", ["CarbonDioxide", "n-Propane"])
def test_the_critical_point_itself(name):
    fluid = crossover(name)
    printed_T, _, printed_rho = fluid._states.eos.printed_critical_point
    beside = fluid.state(fluid.Tc * (1 + 1e-12), fluid.rhoc)
    for given_as in (
        {"T": fluid.Tc, "rho": fluid.rhoc},
        {"T": printed_T, "rho": printed_rho},
        {
            "p": fluid.pc,
            "phase": "liquid",
        },
    ):
        state = fluid.state(**given_as)
        assert state.cv == state.cp == state.xi == fluid.conductivity(**given_as) == np.inf
        assert fluid.speed_of_sound(**given_as) == 0
        assert_allclose([state.p, state.h, state.s], [fluid.pc, beside.h, beside.s], rtol=1e-5)
    for pair in (
        {"p": fluid.pc, "h": state.h},
        {"p": fluid.pc, "s": state.s},
        {"rho": fluid.rhoc, "u": state.u},
    ):
        found = fluid.state(**pair)
        assert_allclose([found.T, found.rho], [fluid.Tc, fluid.rhoc], rtol=1e-9)


def test_its_own_dome_decides_what_is_two_phase():
    xenon = crossover("Xenon")
    T, rho = xenon.Tc * (1 - 1e-5), 1.025 * xenon.rhoc
    assert Fluid("Xenon").viscosity(T, rho) > 0
    with pytest.raises(ValueError, match="two-phase"):
        xenon.viscosity(T, rho)
    with pytest.warns(UserWarning, match="1 of 3 states"):
        eta = xenon.viscosity(T, [rho, np.nan, 1.2 * xenon.rhoc])
    assert np.isnan(eta).tolist() == [True, True, False]


def test_a_state_that_does_not_converge_is_an_error(monkeypatch):
    xenon = crossover("Xenon")
    monkeypatch.setattr(landau, "_STEPS", 1)
    for state in {"rho": 1.1 * xenon.rhoc}, {"p": 1.01 * xenon.pc}:
        with pytest.raises(ValueError, match="Xenon"):
            xenon.state(1.001 * xenon.Tc, **state)


def test_the_instruments_agree_with_the_linear_model():
    """Two independent equations with the true exponents, whose amplitudes differ by some percent."""
    ours, scaled = crossover("Xenon"), Fluid("Xenon", scaled=True)
    state = ours.Tc * (1 + np.array([0, 1e-6, 1e-4])), ours.rhoc
    for method, setting, rtol in [
        ("layer_viscosity", {"height": 5e-3}, 0.012),  # off the isochore our xi is up to 1.16 times longer
        ("complex_viscosity", {"frequency": 12}, 0.003),
        ("decay_rate", {"q": 2e7}, 0.07),
    ]:
        assert_allclose(*(getattr(one, method)(*state, **setting) for one in (ours, scaled)), rtol=rtol)


@pytest.mark.slow
def test_a_table_across_the_blend_and_its_pickle():
    co2 = crossover("CarbonDioxide")
    table = pickle.loads(pickle.dumps(co2.tabulate(p=(7.5e6, 7.7e6), T=(300, 312), rtol=3e-3)))
    T = np.linspace(300, 312, 301)
    assert_allclose(table.conductivity(T=T, p=7.55e6), co2.conductivity(T, p=7.55e6), rtol=3e-3)
    assert np.max(abs(table.conductivity(T=T, p=7.55e6) / Fluid("CO2").conductivity(T, p=7.55e6) - 1)) > 0.01
    assert b"eos='crossover'" in pickle.dumps(table)


def test_it_keeps_its_reference_state_also_in_a_pickle():
    before = Fluid("R134a", eos="crossover", xi0=0.2e-9)
    near = before.Tc * np.array([1.0001, 1.02]), before.rhoc
    old, stored = before.state(*near), pickle.dumps(before)
    set_reference_state("R134a", "ASHRAE")
    try:
        new, copy = Fluid("R134a", eos="crossover").state(*near), pickle.loads(stored)
        far = [one.state(500, 10) for one in (Fluid("R134a"), before)]
        assert_array_equal([copy.state(*near).h, copy.state(*near).xi], [old.h, old.xi])
    finally:
        set_reference_state("R134a", "DEF")
    assert abs(far[0].h - far[1].h) > 1e5
    assert_allclose([new.h - old.h, new.s - old.s], [[far[0].h - far[1].h] * 2, [far[0].s - far[1].s] * 2])
    assert (copy.eos, Fluid("R134a").eos) == ("crossover", "reference")


def test_constants_of_ones_own():
    xenon = crossover("Xenon")
    near = xenon.Tc * (1 + 1e-7), xenon.rhoc
    longer = Fluid("Xenon", eos="crossover", xi0=2 * xenon.constants["xi0"])
    assert longer.correlation_length(*near) == pytest.approx(
        2 * xenon.correlation_length(*near), rel=1e-12, abs=0
    )
    assert longer.state(*near).cv == xenon.state(*near).cv
    assert Fluid("Xenon", eos="crossover", **xenon.constants).conductivity(*near) == xenon.conductivity(*near)


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("Xenon", {"eos": "scaled"}, "must be 'reference' or 'crossover'"),
        ("Xenon", {"eos": ["crossover"]}, "must be 'reference' or 'crossover'"),
        ("Xenon", {"eos": "crossover", "scaled": True}, "leave out scaled=True"),
        ("Xenon", {"eos": "crossover", "Gamma": 0.06}, "fitted as a whole"),
        ("Xenon", {"eos": "crossover", "Gi": 0.1}, "fitted as a whole"),
        ("Xenon", {"B": 1.4}, "belong to eos='crossover'"),
        ("MethylOleate", {"eos": "crossover"}, "no crossover equation of state: its reference equation"),
    ],
)
def test_wrong_choices(name, choices, message):
    with pytest.raises(ValueError, match=message):
        Fluid(name, **choices)


def test_every_fluid_has_a_row_and_most_are_served():
    assert sorted(stored_rows(), key=str.casefold) == Fluid.names()
    assert len(SERVED) >= 110


def test_a_printed_fluid_says_how_far_it_departs():
    p, _, cv = stored_rows()["Xenon"]["departure"]
    text = " ".join(repr(crossover("Xenon")).split())
    assert f"departs by at most {p:.2g} % in p" in text and f"{cv:.2g} % in cv" in text
    assert "departs" not in repr(Fluid("Xenon"))
