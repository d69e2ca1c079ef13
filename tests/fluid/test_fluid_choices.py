"""Names, routes, overridden constants, and what the object shows."""

import copy
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import FluidsList
from numpy.testing import assert_array_equal

import critvisc_core as core
from critvisc import Fluid

STATE = 304.3, 467.6  # of carbon dioxide


@pytest.mark.parametrize(
    ("given", "name"),
    [
        *[
            (given, "CarbonDioxide")
            for given in ("carbon dioxide", "co2", " CO₂ ", "R-744", "124-38-9", "HEOS::CO2")
        ],
        ("steam", "Water"),
        ("heavy water", "HeavyWater"),
        ("sf6", "SulfurHexafluoride"),
        ("Sulphur hexafluoride", "SulfurHexafluoride"),
        ("R1233zde", "R1233zd(E)"),
        ("HFC-134a", "R134a"),
        ("propane", "n-Propane"),
        ("iso-butane", "IsoButane"),
        ("ethene", "Ethylene"),
        ("xe", "Xenon"),
    ],
)
def test_names_are_forgiving(given, name):
    assert Fluid(given).name == name


@pytest.mark.slow
def test_every_name_survives_a_change_of_case():
    assert [Fluid(name.swapcase()).name for name in Fluid.names()] == Fluid.names()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("nitrogn", "Did you mean Nitrogen"),
        ("carbondioxid", "Did you mean CarbonDioxide"),
        ("xylene", "m-Xylene"),
        ("", "unknown fluid"),
        ("zzzzzz", r"Fluid.names\(\)"),
        (None, "one string"),
        (["CO2", "N2"], "one string"),
    ],
)
def test_unknown_names_get_help(given, message):
    with pytest.raises(ValueError, match=message):
        Fluid(given)


@pytest.mark.parametrize(
    "name",
    [
        "air",
        "R410A",
        "R454B",
        "CO2&N2",
        "Methane[0.9]&Ethane[0.1]",
        "CO2 + ethane",
        "methanol-hexane",
        "R407F.mix",
    ],
)
def test_mixtures_are_refused(name):
    with pytest.raises(ValueError, match="is a mixture.*pure fluids only"):
        Fluid(name)


@pytest.mark.parametrize(
    ("name", "model", "source"),
    [
        ("Water", "1981", "IAPWS R12-08"),
        ("HeavyWater", "1981", "IAPWS R17-20"),
        ("Nitrogen", "1981", "Huber, Perkins and Lemmon 2024"),
        ("Xenon", "1981", "Velliadou et al. 2021"),
        ("Ethylene", "1981", "Sotiriadou et al. 2024"),
        ("CO2", "1988", "Huber-JPCRD-2016-CO2"),
        ("Methane", "1988", "estimate"),
        ("R32", "1988", "estimate"),
    ],
)
def test_default_routes_are_shown_with_their_sources(name, model, source):
    fluid = Fluid(name)
    assert fluid.model == model
    assert source in fluid.sources["xi0"]
    for shown in (repr(fluid), str(fluid), fluid._repr_html_()):
        assert f"{model} crossover" in shown
        assert source in shown


@pytest.mark.parametrize("model", ["1981", "1988"])
def test_each_constant_moves_its_own_property_and_no_other(model):
    plain = Fluid("CO2", model=model)
    for name, value in plain.constants.items():
        changed = Fluid("CO2", model=model, **{name: 1.05 * value})
        thermal = name.startswith("conductivity_") or name == "R_D"
        assert (changed.conductivity(*STATE) != plain.conductivity(*STATE)) == thermal, name
        assert (changed.viscosity(*STATE) != plain.viscosity(*STATE)) != thermal, name
        assert (changed.constants[name], changed.sources[name]) == (1.05 * value, "given by you")
    assert Fluid("CO2", model=model).constants == plain.constants


def test_given_constants_enter_the_published_equations():
    fluid = Fluid("CO2", qc_inv=2e-9, qd_inv=1e-9, x_eta=0.05)
    xi, background = fluid.correlation_length(*STATE), fluid.background_viscosity(*STATE)
    expected = background * np.exp(0.05 * core.viscosity_crossover(xi / 2e-9, xi / 1e-9))
    assert (fluid.model, fluid.viscosity(*STATE)) == ("1981", pytest.approx(expected, rel=1e-13, abs=0))
    no_cutoff = Fluid("CO2", qc_inv=2e-9, qd_inv=0).viscosity(*STATE)
    assert no_cutoff == pytest.approx(
        background * np.exp(0.068 * core.crossover_no_cutoff(xi / 2e-9)), rel=1e-13
    )
    off = Fluid("CO2", x_eta=0)
    assert off.viscosity(off.Tc, off.rhoc) == off.background_viscosity(off.Tc, off.rhoc)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "2020"}, "must be '1981', '1988' or None"),
        ({"conductivity_model": "full"}, "must be 'simplified', '1988' or None"),
        ({"scaled": "no"}, "True or False"),
        ({"qd_inv": 1.2}, "lengths are in metres"),
        ({"xi0": -1e-10}, "must be above 0"),
        ({"Gamma": np.nan}, "must be above 0"),
        ({"qd_inv": 0}, "must be above 0"),
        ({"qd_inv": 0, "qc_inv": 0}, "no cutoff"),
        ({"T_ref": 1.5}, "must be above 319"),
        ({"xi0": [1e-10]}, "must be one number"),
        ({"qdinv": 1e-9}, "did you mean qd_inv"),
        ({"model": "1988", "qc_inv": 1e-9}, "belongs to model='1981'"),
    ],
)
def test_wrong_choices_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        Fluid("CO2", **options)


def test_a_fluid_is_immutable_and_can_be_copied_and_pickled():
    fluid = Fluid("co2", model="1981", scaled=True, qd_inv=1e-9)
    for twin in (copy.deepcopy(fluid), pickle.loads(pickle.dumps(fluid))):
        assert (repr(twin), twin.viscosity(*STATE)) == (repr(fluid), fluid.viscosity(*STATE))
    with pytest.raises(TypeError):
        fluid.constants["xi0"] = 1
    with pytest.raises(AttributeError):
        fluid.Tc = 300


def test_threads_do_not_share_a_coolprop_state():
    co2, isotherms = Fluid("CO2"), [np.full(3000, T) for T in (305.0, 310.0, 320.0, 340.0)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda T: co2.viscosity(T, 450), isotherms))
    assert_array_equal(together, [co2.viscosity(T, 450) for T in isotherms])


def test_importing_leaves_the_slow_libraries_alone():
    code = "import sys, critvisc._fluid; print({'CoolProp', 'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
    )


def test_the_manual_lists_every_fluid_under_the_right_heading():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "fluids.md").read_text(encoding="utf-8")
    section = manual.partition("## Fluids that cannot be served")[2].partition("\n## ")[0]
    assert set(re.findall(r"`([^`]+)`", section)) & set(FluidsList()) == set(FluidsList()) - set(
        Fluid.names()
    )


def test_constants_and_sources_pickle_and_stay_read_only():
    for mapping in (Fluid("CO2").constants, Fluid("CO2").sources):
        twin = pickle.loads(pickle.dumps(mapping))
        assert twin == mapping and "xi0" in twin
        with pytest.raises(TypeError):
            twin.update(xi0=1)
