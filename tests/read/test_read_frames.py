"""A DataFrame is read as the file that holds the same cells would be."""

import io

import numpy as np
import pandas as pd
import pint_pandas  # noqa: F401  (it registers the dtype "pint")
import pytest

from critvisc import read_measurements

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLE = pd.DataFrame({"t [degC]": [31.125, 40.0], "p/bar": [80, 90], "eta (mPa s)": [0.035, 0.025]})
SI = pd.DataFrame({"T": [304.275, 313.15], "p": [8e6, 9e6], "eta": [35e-6, 25e-6]})
WITH_UNITS = TABLE.set_axis(["T", "p", "eta"], axis=1).astype(float)
WITH_UNITS = WITH_UNITS.astype({"T": "pint[degC]", "p": "pint[bar]", "eta": "pint[mPa*s]"})
SAME = {
    "plain": TABLE,
    "nullable": TABLE.convert_dtypes(),
    "single precision": TABLE.astype("float32"),
    "text with decimal commas": TABLE.map(lambda value: str(value).replace(".", ",")),
    "temperature as the index": TABLE.set_index("t [degC]"),
    "rows with labels": TABLE.set_axis([7, 3]),
    "header in the first row": pd.read_csv(io.StringIO(TABLE.to_csv(index=False)), header=None),
    "pint-pandas": WITH_UNITS,
    "a quantity in each cell": WITH_UNITS.astype(object),
    "pint-pandas, with the unit in the header too": WITH_UNITS.set_axis(TABLE.columns, axis=1),
    "pint-pandas, dequantified": WITH_UNITS.pint.dequantify(),
}


@pytest.mark.parametrize("variant", SAME)
def test_same_result(variant):
    before = SAME[variant].copy()
    pd.testing.assert_frame_equal(read_measurements(SAME[variant]), SI, rtol=1e-14, atol=0)
    assert SAME[variant].equals(before)


@pytest.mark.parametrize(
    ("name", "unit", "si"),
    [
        ("rho", "g/cm**3", 500),
        ("conductivity", "W/m/delta_degC", 0.5),
        ("nu", "cSt", 5e-7),
        ("u_T", "degC", 0.5),
        ("u_eta", "percent", 1.75e-7),
        ("u_p", "kgf/cm**2", 49033.25),
    ],
)
def test_pint_columns(name, unit, si):
    frame = read_measurements(WITH_UNITS.assign(**{name: pd.Series([0.5, 0.5], dtype=f"pint[{unit}]")}))
    assert frame[name][0] == pytest.approx(si, rel=1e-12, abs=0)


def test_gap_in_a_pint_column():
    with pytest.warns(UserWarning, match="no number in row 0"):
        frame = read_measurements(WITH_UNITS.assign(p=pd.Series([np.nan, 90], dtype="pint[bar]")))
    assert frame.p.fillna(0).tolist() == [0, 9e6]


def test_result_can_be_read_again():
    once = read_measurements(TABLE.assign(**{"u(eta) [%]": 1, "phase": ["L", None]}))
    pd.testing.assert_frame_equal(read_measurements(once), once, check_exact=True)


def test_unit_is_never_assumed():
    with pytest.raises(ValueError, match='"p" has no unit'):
        read_measurements(SI)
    pd.testing.assert_frame_equal(read_measurements(SI, units={"T": "K", "p": "Pa", "eta": "Pa s"}), SI)


def test_rows_are_named_by_their_positions():
    with pytest.warns(UserWarning, match="no number in row 0"):
        frame = read_measurements(TABLE.assign(**{"p/bar": [np.nan, 90]}))
    assert frame.p.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("rho", "kg/m**3"),
        ("rho", "lb/ft**3"),
        ("p", "kgf/cm**2"),
        ("p", "psi"),
        ("p", "mmHg"),
        ("p", "atm"),
        ("eta", "kg/m/s"),
        ("nu", "mm**2/s"),
        ("conductivity", "mW/cm/K"),
        ("conductivity", "Btu/hour/ft/delta_degF"),
        ("T", "degR"),
    ],
)
def test_pints_own_spelling(name, unit):
    table = WITH_UNITS.assign(**{name: pd.Series([2.5, 3.0], dtype=f"pint[{unit}]"), "run": ["a", "b"]})
    expected = table[name].pint.to_base_units().pint.magnitude.tolist()
    spelled = table.pint.dequantify()
    for source in (spelled, io.StringIO(spelled.to_csv()), io.StringIO(spelled.to_csv(index=False))):
        assert read_measurements(source)[name].tolist() == pytest.approx(expected, rel=1e-12)
