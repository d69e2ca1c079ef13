"""Values in any container and unit, and words for a phase."""

import numpy as np
import pandas as pd
import pint
import pint_pandas  # noqa: F401  (gives pandas the dtype "pint[...]")
import pytest
import xarray as xr

from critvisc import Fluid
from critvisc._input.phases import side_of, sides
from critvisc._input.values import as_table, in_si

Q = pint.get_application_registry().Quantity
BARS = {
    "quantity": Q([80.0, 90.0], "bar"),
    "list": [Q(80, "bar"), Q(9, "MPa")],
    "series": pd.Series([80.0, 90.0], dtype="pint[bar]"),
    "whole numbers": pd.Series([80, 90], dtype="pint[bar]"),
    "array of a series": pd.Series([80.0, 90.0], dtype="pint[bar]").array,
    "objects": pd.Series([Q(80, "bar"), Q(9, "MPa")], dtype=object),
    "xarray": xr.DataArray(Q([80.0, 90.0], "bar"), dims="row"),
    "another registry": pint.UnitRegistry().Quantity([80.0, 90.0], "bar"),
}


@pytest.fixture(scope="module")
def co2():
    return Fluid("CO2")


@pytest.mark.parametrize("bars", BARS.values(), ids=BARS)
def test_bars_are_not_read_as_pascals(co2, bars):
    assert (1e6 * co2.viscosity(313.15, p=bars)).round(1).tolist() == [22.0, 34.4]
    assert as_table({"T": 313.15, "p": bars})["p"].tolist() == pytest.approx([8e6, 9e6])


def test_a_dataframe_is_converted_and_left_as_it_was():
    given = pd.DataFrame({"T": [30.0, None], "u_T": 0.01, "dT": 2.0, "x": 40.0}, index=["a", "b"])
    given = given.astype({"T": "pint[degC]", "u_T": "pint[degC]", "dT": "pint[degF]", "x": "pint[percent]"})
    given.attrs["note"] = "kept"
    table = as_table(given)
    assert table.loc["a"].tolist() == pytest.approx([303.15, 0.01, 10 / 9, 0.4], rel=1e-14)
    assert np.isnan(table.loc["b", "T"]) and table.attrs == {"note": "kept"}
    assert given["T"].pint.units == "degree_Celsius"


@pytest.mark.parametrize(
    "gappy",
    [[1, None], pd.Series([1, None], dtype="Int64"), [1.0, pd.NA], np.ma.array([1, 5], mask=[False, True])],
)
def test_a_gap_becomes_nan(gappy):
    np.testing.assert_array_equal(in_si("p", gappy, "Pa"), [1, np.nan])


@pytest.mark.parametrize(
    "wrong", [None, "high", 1j, Q(1, "mol/L"), pd.Series([1.0], dtype="pint[m]"), np.datetime64("2024-01-15")]
)
def test_what_is_no_such_value_is_refused(wrong):
    with pytest.raises(ValueError, match="rho must be one or more real numbers in kg/m3"):
        in_si("rho", wrong, "kg/m3")


def test_xarrays_over_different_dimensions_make_a_grid(co2):
    T, p = xr.DataArray([310.0, 320.0], dims="T"), xr.DataArray([8e6, 9e6], dims="p")
    found = co2.viscosity(T, p=p)
    assert type(found) is np.ndarray
    np.testing.assert_array_equal(found, co2.viscosity([[310.0], [320.0]], p=[8e6, 9e6]))
    rows = as_table(xr.Dataset({"eta": (("p", "T"), found.T)}, {"T": T, "p": p}))
    np.testing.assert_array_equal(rows["eta"], co2.viscosity(rows["T"], p=rows["p"]))
    assert len(rows) == 4


def test_square_fields_are_paired_by_name_and_not_by_place(co2):
    T, p = np.array([[310.0, 315], [320, 325]]), np.array([[8e6, 9e6], [10e6, 11e6]])
    found = co2.viscosity(xr.DataArray(T, dims=("x", "y")), p=xr.DataArray(p.T, dims=("y", "x")))
    np.testing.assert_array_equal(found, co2.viscosity(T, p=p))


def test_xarrays_are_paired_by_their_coordinates(co2):
    T, p = xr.DataArray([310.0, 320], {"z": [0, 1]}), xr.DataArray([9e6, 8e6], {"z": [1, 0]})
    np.testing.assert_array_equal(co2.viscosity(T, p=p), co2.viscosity([310.0, 320], p=[8e6, 9e6]))
    with pytest.raises(ValueError, match="T and p cannot be paired.*coordinates differ"):
        co2.viscosity(T, p=p.assign_coords(z=[1, 2]))


def test_settings_and_phases_are_paired_by_name_too(co2):
    T, q = xr.DataArray([290.0, 300.0], dims="T"), xr.DataArray([1e6, 1e7], dims="q")
    found = co2.decay_rate(T, phase=xr.DataArray(["L", "G"], dims="phase"), q=q)
    assert found.shape == (2, 2, 2)
    assert found[1, 0, 0] == pytest.approx(co2.decay_rate(300.0, phase="liquid", q=1e6), rel=1e-12)


def test_a_unit_that_is_only_an_attribute_is_not_passed_over(co2):
    p = xr.DataArray([80.0, 90.0], dims="row", attrs={"units": "bar"})
    with pytest.warns(UserWarning, match="units = 'bar'.*taken as they stand, in Pa") as caught:
        co2.viscosity(313.15, p=p)
    advice = str(caught[0].message).split("give ")[1].split("; if not")[0]
    assert eval(f"co2.viscosity(313.15, p={advice})") == pytest.approx(co2.viscosity(313.15, p=[8e6, 9e6]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "label", "unit"),
    [
        ("rho", "kg m-3", "kg/m3"),
        ("s", "J kg-1 K-1", "J/(kg K)"),
        ("conductivity", "W m-1 K-1", "W/(m K)"),
        ("h", "joule / kilogram", "J/kg"),
        ("dT", "degC", "K"),
        ("q", "m-1", "1/m"),
        ("frequency", "1/s", "Hz"),
        ("x", "1", ""),
    ],
)
def test_an_attribute_that_names_the_si_unit_passes(name, label, unit):
    assert in_si(name, xr.DataArray(5.0, attrs={"units": label}), unit) == 5


@pytest.mark.parametrize(
    ("name", "label", "unit", "si"),
    [
        ("s", "kJ kg-1 K-1", "J/(kg K)", 5e3),
        ("T", "degrees_Celsius", "K", 278.15),
        ("u_T", "degF", "K", 25 / 9),
        ("p", "barg", "Pa", 601325),
        ("x", "%", "", 0.05),
    ],
)
def test_the_advice_on_an_attribute_works(name, label, unit, si):
    value = xr.DataArray(5.0, attrs={"units": label})
    with pytest.warns(UserWarning, match="taken as they stand") as caught:
        in_si(name, value, unit)
    advice = str(caught[0].message).split("give ")[1].split("; if not")[0]
    assert in_si(name, eval(advice, {name: value}), unit) == pytest.approx(si, rel=1e-11)


@pytest.mark.parametrize("label", ["cubits", "kg", 5])
def test_an_attribute_that_is_no_such_unit(label):
    with pytest.warns(UserWarning, match=r"convert them, and give p.drop_attrs\(\)"):
        assert in_si("p", xr.DataArray(5.0, attrs={"units": label}), "Pa") == 5


def test_series_in_different_orders_are_not_paired_silently(co2):
    rows = pd.DataFrame({"T": [320.0, 310.0], "p": [8e6, 9e6]})
    with pytest.warns(UserWarning, match="same labels in another order"):
        co2.viscosity(rows["T"].sort_values(), p=rows["p"])


@pytest.mark.parametrize(
    ("side", "labels"),
    [
        (
            1,
            [
                "liquid",
                "L",
                "l",
                " Liq. ",
                "LIQUID",
                "ｌｉｑｕｉｄ",
                "sat. liquid",
                "SatLiq",
                "subcooled liquid",
                b"liquid",
            ],
        ),
        (
            -1,
            ["vapour", "Vapor", "gas", "G", "v", "(g)", "saturated vapor", "superheated steam", "gas phase"],
        ),
        (
            0,
            [
                "supercritical",
                "SC",
                "scf",
                "Fluid",
                "super-critical",
                "Supercrit.",
                "",
                "-",
                "N/A",
                None,
                np.nan,
            ],
        ),
        (None, ["solid", "two-phase", "L+V", "twophase", "not liquid", "S", "A", 1, 0.0, "upper"]),
    ],
)
def test_words_for_a_phase(side, labels):
    assert [side_of(label) for label in labels] == [side] * len(labels)


def test_each_label_of_an_array_stands_for_itself(co2):
    assert sides(pd.Series(["L", None, "gas"], dtype="category")).tolist() == [1, 0, -1]
    p = [co2.state(300.0, phase="L").p] * 2 + [9e6]
    found = co2.density([300, 300, 320], p, phase=["Liquid", "vapor", "SC"])
    assert found.tolist() == [*co2.saturation_densities(300.0)[::-1], co2.density(320.0, 9e6)]
    np.testing.assert_allclose(co2.density(p=p[0], phase=["L", "V"]), found[:2], rtol=1e-9)


def test_a_label_that_names_no_side_fixes_no_state(co2):
    with pytest.warns(UserWarning, match="1 of 2 states.*\n.*neither 'liquid' nor 'vapour'"):
        assert np.isnan(co2.density(300, phase=["L", "fluid"])).tolist() == [False, True]
    with pytest.raises(ValueError, match="phase = 'solid' must be"):
        co2.density(300, phase=["L", "solid"])
