"""Every pair of inputs, inside the dome and outside, against CoolProp's flashes and by round trips."""

import pickle
import re

import numpy as np
import pytest
from chosen_fluids import on_demand, swept
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from critvisc import Fluid

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = [("T", "rho"), ("T", "s"), ("h", "s"), *(("p", x) for x in "hsu"), *(("rho", x) for x in "phsu")]
KEYS = {"T": "T", "rho": "D", "p": "P", "h": "H", "s": "S", "u": "U"}
wet, dry = on_demand("CO2", two_phase="homogeneous"), on_demand("CO2")


def finds_again(fluid, state, rtol):
    for pair in PAIRS:
        again = fluid.state(**{name: getattr(state, name) for name in pair})
        assert_allclose([again.T, again.rho], [state.T, state.rho], rtol=rtol, err_msg=str(pair))
        assert_allclose(again.quality, state.quality, atol=rtol, err_msg=str(pair))


@pytest.mark.filterwarnings("ignore:.*doubtful")
@pytest.mark.parametrize("name", swept())
def test_every_pair_finds_its_states_again(name):
    fluid = Fluid(name, two_phase="homogeneous")
    cold = max(0.6 * fluid.Tc, 1.05 * fluid._states.domain.T_min)
    T = np.array([cold, cold, (cold + fluid.Tc) / 2, 0.999 * fluid.Tc])
    finds_again(fluid, fluid.state(T, quality=[0.001, 0.9, 0.5, 0.3]), 1e-7)
    T = np.array([cold, cold, 1.001 * fluid.Tc, 1.1 * fluid.Tc, 1.5 * fluid.Tc])
    p = [fluid.state(cold, quality=1).p / 2, fluid.pc, 1.01 * fluid.pc, 3 * fluid.pc, 1e4]
    finds_again(fluid, fluid.state(T, p=p), 1e-7)


@settings(max_examples=25)
@given(st.sampled_from(["reference", "crossover"]), st.floats(-5, -0.6), st.booleans(), st.floats(0.02, 1.9))
def test_single_states_are_found_wherever_they_lie(eos, log_t, below, density):
    fluid = Fluid("CO2", eos=eos, two_phase="homogeneous")
    finds_again(fluid, fluid.state(fluid.Tc * (1 + (-1) ** below * 10**log_t), density * fluid.rhoc), 1e-6)


@pytest.mark.parametrize("name", ["CO2", "Water", "R134a", "Nitrogen"])
def test_wet_states_are_coolprops(name):
    fluid = Fluid(name, two_phase="homogeneous")
    T, quality = fluid.Tc * np.array([0.75, 0.8, 0.9, 0.99, 0.9]), np.array([0, 1e-7, 0.3, 0.99, 1])
    state = fluid.state(T, quality=quality)
    for ours, theirs in KEYS.items():
        assert_allclose(getattr(state, ours), PropsSI(theirs, "T", T, "Q", quality, name), rtol=1e-8)
    for again in fluid.state(p=state.p, quality=quality), fluid.state(p=state.p, h=state.h):
        assert_allclose(again.T, T, rtol=1e-9)
        assert_allclose(again.quality, quality, atol=1e-9)
    assert_allclose(fluid.density(p=state.p, s=state.s), state.rho, rtol=1e-7)


def test_the_rules_of_mixing_are_the_stated_ones():
    x, T = 0.3, 290.0
    void = x * wet().density(T, quality=x) / dry().density(T, phase="vapour")
    for name in "viscosity", "background_viscosity", "conductivity", "background_conductivity":
        vapour, liquid = getattr(dry(), name)(T, phase=["vapour", "liquid"])
        by_volume, mcadams = void * vapour + (1 - void) * liquid, 1 / (x / vapour + (1 - x) / liquid)
        expected = [liquid, mcadams if "viscosity" in name else by_volume, vapour]
        assert_allclose(getattr(wet(), name)(T, quality=[0, x, 1]), expected, rtol=1e-10)
        assert getattr(wet(), name)(T, quality=x) == pytest.approx(expected[1], rel=1e-10)
        if "background" in name:
            assert getattr(wet().state(T, quality=x), name) == pytest.approx(expected[1], rel=1e-10)


def test_what_has_no_meaning_is_nan_or_inf():
    state = wet().state(p=5e6, quality=0.3)
    assert state.cp == state.expansivity == state.compressibility == np.inf
    assert np.isnan([state.cv, state.xi]).all()
    for name in "prandtl", "thermal_diffusivity", "speed_of_sound", "correlation_length":
        found = getattr(wet(), name)([280, 310], 400)
        assert np.isnan(found[0]) and found[1] == getattr(dry(), name)([310], 400)[0]
    assert np.isnan(wet().decay_rate(280, 400, q=1e6)) and np.isnan(wet().coolprop_viscosity(280, 400))


def test_one_phase_is_the_same_with_the_dome_and_without():
    T, p = [250, 304.2, 400], [1e5, 7.4e6, 3e7]
    assert_allclose([*vars(wet().state(T, p=p)).values()], [*vars(dry().state(T, p=p)).values()], rtol=0)
    assert np.isnan(dry().state(T, p=p).quality).all()
    assert wet().viscosity(wet().Tc, quality=0.5) == np.inf
    assert pickle.loads(pickle.dumps(wet())).density(280, quality=0.5) == wet().density(280, quality=0.5)
    with pytest.raises(ValueError, match="cannot cross the two-phase dome"):
        wet().tabulate(p=5e6, h=(2e5, 5e5))


@pytest.mark.parametrize("name", ["CO2", "Water"])
def test_expansivity_and_compressibility_are_coolprops(name):
    T, p = [275.0, 305.0, 650.0], [5e6, 8e6, 2.3e7]
    state = Fluid(name).state(T, p=p)
    for ours, theirs in (
        (state.expansivity, "isobaric_expansion_coefficient"),
        (state.compressibility, "isothermal_compressibility"),
    ):
        assert_allclose(ours, PropsSI(theirs, "T", T, "D", state.rho, name), rtol=1e-10)


@pytest.mark.parametrize("pair", PAIRS)
def test_without_the_dome_every_pair_is_refused_with_advice_that_works(pair):
    state = wet().state(280, quality=0.4)
    inputs = {name: getattr(state, name) for name in pair}
    with pytest.raises(ValueError, match="two-phase.*two_phase='homogeneous'"):
        dry().viscosity(**inputs)
    assert wet().state(**inputs).quality == pytest.approx(0.4)


def test_cold_water_is_refused_where_a_pair_has_two_states():
    water = Fluid("Water")
    state = water.state(275.0, p=1e6)
    for inputs in {"rho": state.rho, "p": state.p}, {"T": state.T, "s": state.s}:
        with pytest.raises(ValueError, match="more than one state.*give T and rho"):
            water.viscosity(**inputs)
    warm = water.state(285.0, p=1e6)
    assert pytest.approx(285, rel=1e-9) == water.state(rho=warm.rho, p=warm.p).T
    assert pytest.approx(275, rel=1e-9) == water.state(h=state.h, s=state.s).T


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"T": 280, "quality": 30}, "from 0 to 1, and not per cent"),
        ({"T": 310, "quality": 0.5}, "no saturated states"),
        ({"p": 8e6, "quality": 0.5}, "no saturated states"),
        ({"T": 280, "quality": "wet"}, "quality must be one or more real numbers"),
        ({"T": 280, "p": 4e6, "quality": 0.5}, r"T, p and quality do not fix one state.*\(T, quality\)"),
        ({"T": 280, "h": 3e5}, "T and h do not fix one state"),
        ({"h": 430, "s": 1.9}, "not in kJ"),
        ({"T": 300, "s": -1e4}, "no state in its range"),
        ({"rho": 400, "p": 1e3}, "at this density p runs from"),
        ({"rho": 400, "p": -1}, "must be positive"),
        ({"rho": 1400, "p": 2.5e8}, "solid"),
        ({"p": 1e5, "s": 1.3e3}, "what condenses is solid"),
    ],
)
def test_wrong_states_are_explained(inputs, message):
    with pytest.raises(ValueError, match=message):
        wet().viscosity(**inputs)
    assert np.isnan(wet().viscosity(280, quality=[np.nan, 0.5])).tolist() == [True, False]


def test_each_pair_that_a_refusal_lists_works():
    with pytest.raises(ValueError) as refusal:
        wet().viscosity(300)
    pairs, state = re.findall(r"\((\w+), (\w+)\)", str(refusal.value)), wet().state(280, quality=0.4)
    assert len(pairs) == 15
    for pair in pairs:
        values = vars(wet().state(310, 400) if pair == ("T", "p") else state) | {"phase": "liquid"}
        assert wet().viscosity(**{name: values[name] for name in pair}) > 0
    with pytest.raises(ValueError, match="two_phase='homogeneous'"):
        dry().viscosity(280, quality=0.5)
    with pytest.raises(ValueError, match="must be 'homogeneous'"):
        Fluid("CO2", two_phase=True)
