"""`Mixture`: what it is made from, its phases, and its transport. CoolProp's own solvers are the peer."""

import json
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import CoolProp.CoolProp as CP
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from critvisc import Fluid, Mixture
from critvisc._commands.cli import main
from critvisc._fluid.eos import envelope
from critvisc._fluid.eos import mixture as equation
from critvisc._fluid.eos.stability import second_phase


@cache
def impure(x, other="N2"):
    return Mixture({"CO2": 1 - x, other: x})


def peer(mixture):
    state = CP.AbstractState("HEOS", "&".join(mixture.composition))
    state.set_mole_fractions([*mixture.composition.values()])
    return state


def test_mass_fractions_give_the_blend_that_is_defined_by_them():
    by_mass, named = Mixture({"R32": 0.5, "R125": 0.5}, basis="mass"), Mixture("r-410a")
    assert named.name == "R410A"
    assert by_mass.composition == pytest.approx(named.composition, rel=1e-4)
    assert named.Tc == pytest.approx(CP.PropsSI("Tcrit", "R410A"), abs=0.01)  # of its own equation


def test_a_blend_may_be_a_component_and_a_fraction_may_be_zero():
    x = Mixture({"air": 0.5, "N2": 0.5, "CO2": 0}).composition
    assert x == pytest.approx({"Nitrogen": 0.8906, "Argon": 0.0046, "Oxygen": 0.1048})


@pytest.mark.parametrize(
    ("composition", "words"),
    [
        ({"CO2": 0.9, "N2": 0.03}, "add up to 0.93"),
        ({"CO2": 97, "N2": 3}, "percentages"),
        ({"CO2": 1.1, "N2": -0.1}, "fraction of N2"),
        ({"CO2": float("nan"), "N2": 0.1}, "fraction of CO2"),
        ({"CO2": "0.9", "N2": 0.1}, "one number"),
        ({"CO2": 0.5, "carbon dioxide": 0.5}, "named twice"),
        ({"CO2": 0.5, "nitrogn": 0.5}, "unknown fluid 'nitrogn'. Did you mean Nitrogen"),
        ({"CO2": 0.5, "dodecane": 0.5}, r"no mixing parameters for CarbonDioxide \+ n-Dodecane"),
        ("R401A", r"no mixing parameters for R124 \+ R22"),
        ("R410", "Did you mean R410"),
        ("CO2", r"use Fluid\('CO2'\)"),
        ({}, "dict of fractions"),
        (["CO2", "N2"], "dict of fractions"),
    ],
)
def test_a_wrong_composition_is_refused_with_its_cause(composition, words):
    with pytest.raises(ValueError, match=words):
        Mixture(composition)


def test_the_basis_is_checked():
    with pytest.raises(ValueError, match="'mole' or 'mass'"):
        Mixture({"CO2": 1}, basis="volume")
    with pytest.raises(ValueError, match="leave out basis"):
        Mixture("air", basis="mass")


@pytest.mark.parametrize("name", ["air", "R410A", "R454B"])
def test_fluid_points_to_a_call_that_works(name):
    with pytest.raises(ValueError, match="use Mixture") as refusal:
        Fluid(name)
    assert eval(str(refusal.value).partition("use ")[2]).name.upper() == name.upper()


def test_coolprops_global_state_is_left_alone():
    def global_state():
        return json.loads(CP.get_config_as_json_string()), CP.get_global_param_string(
            "mixture_binary_pairs_list"
        )

    before = global_state()
    Mixture({"CO2": 0.96, "argon": 0.04}).conductivity(305, p=9e6)
    with pytest.raises(ValueError, match="no mixing parameters"):
        Mixture({"CO2": 0.5, "dodecane": 0.5})
    assert global_state() == before


@pytest.mark.parametrize(
    ("x", "other"),
    [
        (0.001, "N2"),
        (0.03, "N2"),
        pytest.param(0.05, "methane", marks=pytest.mark.slow),
        pytest.param(0.75, "ethane", marks=pytest.mark.slow),
    ],
)
def test_the_critical_point_meets_coolprops_analytic_conditions(x, other):
    gas = impure(x, other)
    state = peer(gas)
    state.specify_phase(CP.iphase_gas)

    def conditions(T, rho):
        state.update(CP.DmassT_INPUTS, rho, T)
        return np.abs(state.criticality_contour_values())

    at = conditions(gas.Tc, gas.rhoc)
    assert at[0] < 0.01 * conditions(gas.Tc + 1e-4, gas.rhoc)[0]
    assert at[1] < 0.01 * conditions(gas.Tc, 1.002 * gas.rhoc)[1]


def test_the_critical_point_is_found_where_rounding_stalls_the_search():
    assert Fluid("R22").Tc - 3 < Mixture("R501").Tc < Fluid("R12").Tc


def test_the_critical_line_runs_into_the_pure_fluids_point():
    """CoolProp's own search gives 301.9 K for 0.1 % of nitrogen."""
    lowering = Fluid("CO2").Tc - np.array([impure(x).Tc for x in (1e-7, 0.001, 0.03)])
    assert 0 < lowering[0] < 1e-5 and 0.005 < lowering[1] < 0.07 and 1 < lowering[2] < 3


@pytest.mark.parametrize("T", [220.0, 250.0, 270.0])
@pytest.mark.parametrize(("phase", "quality"), [("liquid", 0), ("vapour", 1)])
def test_bubble_and_dew_points_are_coolprops(T, phase, quality):
    gas, state = impure(0.03), peer(impure(0.03))
    state.update(CP.QT_INPUTS, quality, T)
    ours = gas.state(T, phase=phase)
    assert_allclose([ours.p, ours.rho], [state.p(), state.rhomass()], rtol=3e-6)
    for again in {"p": ours.p, "phase": phase}, {"T": T, "p": ours.p}, {"p": ours.p, "h": ours.h}:
        assert gas.density(**again) == pytest.approx(ours.rho, rel=1e-5)
    assert gas.viscosity(T, ours.rho) == gas.viscosity(T, phase=phase)


@pytest.mark.parametrize(
    "x", [0.04, 0.1]
)  # at 4 % the non-analytic terms of CO2's equation fold the envelope
def test_bubble_and_dew_points_reach_right_up_to_the_critical_point(x):
    gas, closer = impure(x), 1 - np.geomspace(1e-5, 1e-3, 20)
    assert (gas.density(gas.Tc * closer, phase="liquid") > gas.rhoc).all()
    assert (gas.density(p=gas.pc * closer, phase="vapour") < gas.rhoc).all()


def test_a_two_phase_state_is_refused_with_its_bubble_and_dew_pressures():
    gas = impure(0.03)
    dew, bubble = (gas.state(280, phase=phase).p for phase in ("vapour", "liquid"))
    for state in {"p": 5e6}, {"rho": 400}:
        with pytest.raises(ValueError, match="two-phase") as refusal:
            gas.viscosity(280, **state)
        told = re.search(r"dew pressure of (\S+) Pa.*bubble pressure of (\S+) Pa", str(refusal.value))
        assert_allclose([float(p) for p in told.groups()], [dew, bubble], rtol=1e-6)
    with pytest.raises(ValueError, match=r"two-phase.*dew point at.*bubble point at"):
        gas.viscosity(p=6e6, h=3e5)
    with pytest.raises(ValueError, match="not in the phase asked for"):
        gas.viscosity(280, p=1e6, phase="liquid")
    with pytest.warns(UserWarning, match="1 of 4 states") as caught:
        values = gas.conductivity([280, 280, 280, np.nan], p=[4e6, 5e6, 6e6, 6e6])
    assert np.isnan(values).tolist() == [False, True, False, True] and len(caught) == 1


def test_the_retrograde_region_is_two_phase_above_the_critical_temperature():
    gas = impure(0.1)
    T, state = gas.Tc + 0.8, peer(gas)
    with pytest.raises(ValueError, match="retrograde") as refusal:
        gas.density(T, 8.2e6)
    low, high = map(float, re.findall(r"dew pressure of (\S+) Pa", str(refusal.value)))
    for p, two_phase in (
        (0.995 * low, False),
        (1.005 * low, True),
        (0.995 * high, True),
        (1.005 * high, False),
    ):
        state.update(CP.PT_INPUTS, p, T)
        assert (state.phase() == CP.iphase_twophase) == two_phase
    assert gas.density(T, 0.995 * low) < gas.density(T, phase="vapour") < gas.density(T, 1.005 * high)
    with pytest.raises(ValueError, match="no bubble point"):
        gas.density(T, phase="liquid")


@given(st.floats(221, 330), st.floats(0.2e6, 15e6))
@settings(max_examples=40)
def test_phases_and_densities_are_those_of_coolprops_flash(T, p):
    gas, state = impure(0.1), peer(impure(0.1))
    state.update(CP.PT_INPUTS, p, T)
    if state.phase() == CP.iphase_twophase:
        with pytest.raises(ValueError, match="two-phase"):
            gas.density(T, p)
        return
    ours = gas.state(T, p=p)
    assert_allclose(
        [ours.rho, ours.h, ours.s, ours.cp],
        [state.rhomass(), state.hmass(), state.smass(), state.cpmass()],
        rtol=1e-6,
    )
    assert_allclose([gas.state(p=p, h=ours.h).T, gas.state(p=p, s=ours.s).T], T, rtol=1e-9)


def test_water_warns_and_its_dew_is_found_beside_the_envelope_of_the_gas():
    with pytest.warns(UserWarning, match="Water are untested"):
        wet = Mixture({"CO2": 0.999, "water": 0.001})
    assert "untested" in str(wet) and abs(wet.Tc - 304.3) < 0.2
    dew = wet.state(280, phase="vapour").p  # where the water alone is about at its vapour pressure
    assert 1 < 0.001 * dew / CP.PropsSI("P", "T", 280, "Q", 1, "Water") < 1.3
    for T, rho in (280, 40), (300, 450):
        with pytest.raises(ValueError, match="two-phase"):
            wet.viscosity(T, rho)


def test_a_state_at_which_the_main_component_freezes_warns():
    with pytest.warns(UserWarning, match="CarbonDioxide is below its melting point"):
        assert impure(0.03).viscosity(230, p=2e8) > 0


def test_where_no_envelope_can_be_traced_each_state_is_tested(monkeypatch):
    monkeypatch.setattr(envelope.Tracer, "_branch", lambda *arguments: [])
    monkeypatch.setattr(equation, "_envelope", equation._envelope.__wrapped__)
    blind = Mixture({"CO2": 0.97, "N2": 0.03})
    monkeypatch.undo()
    assert "incomplete" in str(blind) and np.isnan(blind.Tc)
    T, rho = np.meshgrid(np.linspace(230, 310, 9), np.linspace(10, 1100, 12))
    with pytest.warns(UserWarning, match="two-phase"):
        found, known = (gas.correlation_length(T, rho) for gas in (blind, impure(0.03)))
    assert_allclose(found, known, rtol=1e-3)
    assert 0.3 < np.isnan(found).mean() < 0.8


@pytest.mark.parametrize("x", [1e-9, 0])
def test_the_pure_limit_is_fluid(x):
    gas, pure = impure(x), Fluid("CO2")
    T, p = np.array([[230, 1e5], [230, 5e7], [300, 6.5e6], [300, 7e6], [306, 7.7e6], [900, 1e8]]).T
    rho = pure.density(T, p)
    for name in "background_viscosity", "background_conductivity":
        assert_allclose(getattr(gas, name)(T, rho), getattr(pure, name)(T, rho), rtol=1e-7)
    for name in "correlation_length", "viscosity", "conductivity":
        assert_allclose(getattr(gas, name)(T, rho), getattr(pure, name)(T, rho), rtol=1e-5)


@pytest.mark.parametrize(
    ("T", "entropy"),
    [
        (295.0, np.linspace(0.2, 2, 1801)),  # from the gas through the dome into the liquid
        (np.linspace(290, 310, 1001), 1.1),  # out of the dome's side, and past Tc
        (np.linspace(205, 225, 1001), 3.5),  # below the triple point
    ],
)
def test_a_components_excess_has_no_step_or_kink_where_it_has_no_state(T, entropy):
    co2 = impure(0.03)._transport.mixed.components[0]
    slopes = np.diff([co2.excess(float(a), float(b)) for a, b in np.broadcast(T, entropy)], axis=0)
    assert (abs(np.diff(slopes, axis=0)).max(axis=0) < 0.05 * abs(slopes).max(axis=0)).all()


@pytest.mark.slow
def test_backgrounds_are_smooth_in_the_composition():
    gases = [impure(x, "methane") for x in np.linspace(0, 0.3, 7)]
    states = [gas.state(320, p=3e7) for gas in gases]
    values = np.log([[state.background_viscosity, state.background_conductivity] for state in states])
    assert abs(np.diff(values, 4, axis=0)).max() < 1e-3


def test_the_viscosity_diverges_classically_and_the_conductivity_levels_off():
    gas = impure(0.03)
    T = gas.Tc * (1 + np.array([1e-7, 1e-8]))
    xi, eta, conductivity = (
        f(T, gas.rhoc) for f in (gas.correlation_length, gas.viscosity, gas.conductivity)
    )
    assert np.log10(xi[1] / xi[0]) == pytest.approx(0.63 / 1.239, abs=0.003)  # so chi goes as 1/t
    assert 0.06 < np.log(eta[1] / eta[0]) / np.log(xi[1] / xi[0]) < 0.068  # x_eta, which H nears slowly
    plateau = gas.conductivity(gas.Tc, gas.rhoc)
    assert 0.95 * plateau < conductivity[0] < conductivity[1] < plateau
    assert gas.viscosity(gas.Tc, p=gas.pc) == gas.prandtl(gas.Tc, phase="liquid") == np.inf
    assert 0 < gas.thermal_diffusivity(gas.Tc, gas.rhoc) < np.inf


def test_the_plateau_is_that_of_the_binary_formula():
    """a q^2 / T, with CoolProp's pressures and Fluid's dilute gases."""
    gas, x = impure(0.03), np.array([0.97, 0.03])
    T, n, state = gas.Tc, gas.rhoc / gas.molar_mass, peer(gas)
    state.specify_phase(CP.iphase_gas)

    def pressure(change):
        state.set_mole_fractions(x + np.array([change, -change]))
        state.update(CP.DmolarT_INPUTS, n, T)
        return state.p()

    dp_dx = (pressure(1e-6) - pressure(-1e-6)) / 2e-6
    pressure(0)
    q = state.first_partial_deriv(CP.iHmolar, CP.iP, CP.iT) * dp_dx
    M, eta = np.transpose([(f.molar_mass, f.dilute_viscosity(T)) for f in (Fluid("CO2"), Fluid("N2"))])
    M12 = 2 * M.prod() / M.sum()
    nD = 1.32 * M12**0.5 / np.mean((M**0.5 / eta) ** 0.5) ** 2 / M12
    at, constants = gas.state(T, gas.rhoc), gas._transport.constants
    # At fixed composition the term (cv/cp) qD xi of Omega is left.
    mobility = constants["R_D"] * 1.380649e-23 * T / (3 * np.pi**2 * at.background_viscosity)
    rest = at.background_conductivity + at.rho * at.cv * mobility / constants["conductivity_qd_inv"]
    plateau = nD * x.prod() / (8.314462618 * T) * q**2 / T
    assert gas.conductivity(T, gas.rhoc) - rest == pytest.approx(plateau, rel=2e-3)


def test_the_order_of_components_and_a_trace_of_a_third_change_nothing():
    binary, ternary = impure(0.03), Mixture({"argon": 1e-8, "N2": 0.03, "CO2": 0.97})
    T = binary.Tc + np.array([0.05, 1, 30])
    for name in "viscosity", "conductivity", "correlation_length":
        assert_allclose(getattr(ternary, name)(T, 450), getattr(binary, name)(T, 450), rtol=1e-4)


def test_threads_and_pickles_give_the_same_values():
    gases, T = [impure(0.03), impure(0.1)] * 2, np.linspace(305, 320, 30)
    alone = [gas.conductivity(T, p=9e6) for gas in gases]
    with ThreadPoolExecutor(4) as pool:
        assert_allclose([*pool.map(lambda gas: gas.conductivity(T, p=9e6), gases)], alone, rtol=1e-12)
    copy = pickle.loads(pickle.dumps(gases[0]))
    np.testing.assert_equal(vars(copy.state(305, p=9e6)), vars(gases[0].state(305, p=9e6)))


def test_a_mixture_keeps_the_reference_state_that_it_was_made_in():
    old = impure(0.03)
    h, stored = old.state(305, p=9e6).h, pickle.dumps(old)
    CP.set_reference_state("CO2", "ASHRAE")
    try:
        new, theirs = Mixture(old.composition), CP.PropsSI("H", "T", 305, "P", 9e6, "CO2[0.97]&N2[0.03]")
        assert new.state(305, p=9e6).h == pytest.approx(theirs) != h
        assert old.state(305, p=9e6).h == pickle.loads(stored).state(305, p=9e6).h == h
    finally:
        CP.set_reference_state("CO2", "DEF")


@pytest.mark.slow
def test_a_table_is_within_its_error_and_the_advice_for_a_refused_one_works():
    gas = impure(0.03)
    with pytest.raises(ValueError, match="cannot cross the two-phase region") as refusal:
        gas.tabulate(p=7e6, T=(280, 400))
    calls = re.findall(r"tabulate\(.*?\)\)", str(refusal.value))
    assert len(calls) == 2
    for call in calls:
        table = eval(f"gas.{call}", {"gas": gas})
        T = np.linspace(*eval(call.partition("T=")[2][:-1]), 37)
        assert_allclose(table.conductivity(T=T, p=7e6), gas.conductivity(T, p=7e6), rtol=1e-3)


def test_a_table_is_refused_though_its_corners_have_one_phase():
    with pytest.raises(ValueError, match="cannot cross"):
        impure(0.03).tabulate(p=(3e6, 9e6), T=(285, 320))


@pytest.mark.slow
def test_the_command_writes_a_mixtures_table(tmp_path, capsys):
    options = ["--p", "9e6", "--T", "330", "400", "--out", str(tmp_path / "gas.csv")]
    assert main(["table", "CO2=0.97, N2=3e-2", *options]) == 0
    assert "0.97 CarbonDioxide + 0.03 Nitrogen" in (tmp_path / "gas.csv").read_text("utf-8")
    for wrong in "CO2=0.97,N2", "CO2=0.5,CO2=0.5", "CO2+N2":
        assert main(["table", wrong, *options]) == 1
        assert "as in CO2=0.97,N2=0.03" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "composition",
    [
        "air",
        "R407C",
        {"CO2": 0.5, "N2": 0.5},
        {"CO2": 0.4, "H2": 0.6},
        {"CO2": 0.999, "water": 0.001},
        {"methane": 0.9, "decane": 0.1},
        {"R32": 0.5, "propane": 0.5},
    ],
    ids=str,
)
def test_the_envelope_agrees_with_the_tangent_plane_test_of_each_state(composition):
    gas, random = Mixture(composition), np.random.default_rng(0)
    eos, domain = gas._equation, gas._states.domain
    T = random.uniform(eos.T_min, 1.5 * eos.Tc, 400)
    rho = domain.rho_max * random.uniform(0, 1, 400) ** 2
    refused = domain.from_density(T, rho)[2] > 0
    within = eos.response(T, rho).p < eos.p_max
    splits = np.array(
        [
            second_phase(eos.components, *state) is not None
            for state in zip(T, map(eos.molar_densities, rho), strict=True)
        ]
    )
    # Beside a critical point the test converges too slowly to see a state that is only just inside.
    grazing = refused & ((1 - 2e-4) * eos.envelope.temperature(rho) < T)
    assert (refused == splits)[within & ~grazing].all() and 20 < splits.sum() < 380


def test_the_coldest_liquid_helium_either_equals_the_pure_fluid_or_warns():
    pure, mixture = Fluid("helium"), Mixture({"helium": 1.0})
    for T in 2.35, 2.6, 2.8, 3.0, 3.3, 4.0:
        for p in 1e5, 3e5, 7e5, 2.3e6:
            with warnings.catch_warnings(record=True, action="always") as caught:
                ratio = mixture.background_viscosity(T, p=p) / pure.background_viscosity(T, p=p)
            if not any("entropy scaling does not" in str(one.message) for one in caught):
                assert ratio == pytest.approx(1, rel=1e-6), (T, p)
            assert T < 4 or not caught
