"""Other people's files, against the same cells taken out by pandas or ElementTree alone."""

import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from critvisc import read_measurements

pytestmark = pytest.mark.filterwarnings("error")


def follow_advice(path, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        read_measurements(path)
    return read_measurements(path, **eval(f"dict({str(caught.value).rpartition('add: ')[2]})"))


def check(frame, **expected):
    assert list(frame) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(frame[name], np.asarray(values, dtype=float), rtol=1e-12, err_msg=name)


def data_sets(count, quick):
    """Each data set of a record; those that only repeat a quick one are slow."""
    return [pytest.param(sheet, marks=() if sheet in quick else pytest.mark.slow) for sheet in range(count)]


def test_xenon(outside):
    path = outside / "xenon_berg1999_critical_isochore.csv"
    raw = pd.read_csv(path)
    check(read_measurements(path), t=raw.t_reduced_x1e5 / 1e5, eta=raw.eta_uPa_s / 1e6)


@pytest.mark.slow
def test_water_compilation(outside):
    path = outside / "water_viscosity_full.csv"
    with pytest.raises(ValueError, match="no unit"):
        read_measurements(path)
    with pytest.warns(UserWarning):
        frame = read_measurements(path, units={"T": "K", "p": "Pa", "rho": "kg/m3", "eta": "Pa s"})
    raw = pd.read_csv(path)
    sides = {"Liquid": "liquid", "Vapor": "vapour", "Superheated Vapor": "vapour"}
    assert frame.pop("phase").tolist() == raw.phase.replace(sides).tolist()
    values = {"T": raw.temperature, "p": raw.pressure, "rho": raw.density, "eta": raw.value}
    check(frame, **values, u_T=raw.unc_t, u_p=raw.unc_p, u_rho=raw.unc_rho, u_eta=raw.uncertainty)


def test_webbook_isobar(outside):
    path = outside / "tables/CO2_isobar_100bar.tsv"
    raw = pd.read_csv(path, sep="\t").to_numpy().T
    frame = read_measurements(path)
    assert frame.pop("phase").tolist() == raw[13].tolist()
    check(frame, T=raw[0], p=raw[1] * 1e5, rho=raw[2], eta=raw[11], conductivity=raw[12])


def test_webbook_saturation(outside):
    path = outside / "tables/N2_saturation.tsv"
    raw = pd.read_csv(path, sep="\t", na_values="undefined").to_numpy().T
    with pytest.warns(UserWarning, match="no number in lines? 60"):
        liquid = follow_advice(path, r"Viscosity \(l.*Viscosity \(v")
        vapour = read_measurements(path, columns={"eta": "Viscosity (v, uPa*s)"})
    check(liquid, T=raw[0], p=raw[1] * 1e5, rho=raw[2], eta=raw[11] / 1e6, conductivity=raw[12])
    check(vapour, T=raw[0], p=raw[1] * 1e5, rho=raw[14], eta=raw[23] / 1e6, conductivity=raw[24])


def test_helium(outside):
    path = outside / "tables/helium_Seibt.csv"
    raw = pd.read_csv(path, skiprows=5, encoding="cp1252").dropna(how="all").to_numpy().T
    check(follow_advice(path, "2 columns could be eta"), T=raw[0], p=raw[1] * 1e6, eta=raw[2] / 1e6)


def test_hydrogen_csv(outside):
    path = outside / "tables/hydrogen_neqsim.csv"
    raw = pd.read_csv(path).to_numpy().T
    check(follow_advice(path, "3 columns could be T"), T=raw[3], p=raw[4] * 1e6, eta=raw[8])


@pytest.mark.slow
def test_hydrogen_workbook(outside):
    path = outside / "tables/hydrogen_viscosity.xlsx"
    sheets = pd.read_excel(path, sheet_name=None, skiprows=5, header=None)
    del sheets["Overview"]
    with pytest.warns(UserWarning, match='Read "Golubev"') as caught:
        default = read_measurements(path)
    assert default.equals(read_measurements(path, sheet="Golubev"))
    for name, sheet in sheets.items():
        T, p, eta = sheet.iloc[1:, :3].dropna(how="all").to_numpy(float).T
        check(read_measurements(path, sheet=name), T=T, p=p * 1e6, eta=eta / 1e6)
        assert name in str(caught[0].message)


def numbers(path, block):
    """The variables, value and uncertainty of each point in one block of a ThermoML record."""
    points = ElementTree.parse(path).findall("{*}PureOrMixtureData")[block].findall("{*}NumValues")
    tags = ("nVarValue", "nPropValue", "nStdUncertValue")
    return np.array([[float(e.text) for tag in tags for e in p.findall(f".//{{*}}{tag}")] for p in points]).T


@pytest.mark.parametrize("record", ["je8006138", "s10765-006-0122-6", "s10765-011-0999-6"])
def test_thermoml_data_sets_are_listed_and_none_is_offered(outside, record):
    with pytest.raises(ValueError, match="(?s)data sets.*sheet=0.*sheet=1") as caught:
        read_measurements(outside / f"thermoml/{record}.xml")
    assert "add: " not in str(caught.value)


@pytest.mark.parametrize(("block", "fluid", "points"), [(0, "N2", 32), (1, "hydrogen", 17)])
def test_thermoml_two_gases(outside, block, fluid, points):
    path = outside / "thermoml/s10765-011-0999-6.xml"
    T, p, eta, u = numbers(path, block)
    check(read_measurements(path, fluid=fluid), T=T, p=p * 1e3, eta=eta, u_eta=u)
    assert len(T) == points


def test_thermoml_refrigerant(outside):
    path = outside / "thermoml/s10765-006-0122-6.xml"
    for sheet, block in enumerate([1, 2]):
        T, a, u = numbers(path, block)
        frame = read_measurements(path, sheet=sheet)
        assert set(frame.pop("phase")) == {["liquid", "vapour"][sheet]}
        check(frame, T=T, diffusivity=a, u_diffusivity=u)
    assert read_measurements(path, sheet=3).phase.tolist() == ["liquid"] * 20 + ["vapour"] * 17
    T, nu, u = numbers(path, 5)
    with pytest.warns(UserWarning, match="larger than nu"):  # so the record has it
        check(read_measurements(path, sheet=2).drop(columns="phase"), T=T, nu=nu, u_nu=u)


def test_thermoml_mixture_conductivity(outside):
    path = outside / "thermoml/s10765-008-0482-1.xml"
    x, molar, T, conductivity = numbers(path, 0)
    with pytest.warns(UserWarning, match="mixture"):
        frame = read_measurements(path)
    mass = x * PropsSI("M", "CO2") + (1 - x) * PropsSI("M", "Ethane")
    np.testing.assert_allclose(frame.pop("rho"), molar * mass, rtol=1e-4)
    check(frame, T=T, conductivity=conductivity, x_carbon_dioxide=x)
    assert len(frame) == 221


@pytest.mark.parametrize("sheet", data_sets(5, quick=[0, 3]))
def test_thermoml_liquids(outside, sheet):
    path = outside / "thermoml/je8006138.xml"
    (*_, rho, u_rho), (T, second, eta, u_eta) = numbers(path, 2 * sheet), numbers(path, 2 * sheet + 1)
    if sheet < 3:
        frame, p = read_measurements(path, sheet=sheet), second * 1e3
    else:
        with pytest.warns(UserWarning, match="mixture"):
            frame, p = read_measurements(path, sheet=sheet), 101e3
        np.testing.assert_array_equal(frame.pop("x_tris_2_ethylhexyl_phosphate"), second)
    check(frame, T=T, p=p, rho=rho, eta=eta, u_rho=u_rho, u_eta=u_eta)


@pytest.mark.parametrize("sheet", data_sets(3, quick=[0]))
def test_thermoml_densities_through_repeated_states(outside, sheet):
    path = outside / "archive/je101178u.xml"
    (T, p, eta), (*_, rho) = numbers(path, 2 * sheet), numbers(path, 2 * sheet + 1)
    check(read_measurements(path, sheet=sheet)[["T", "p", "rho", "eta"]], T=T, p=p * 1e3, rho=rho, eta=eta)


def test_thermoml_row_without_a_density(outside):
    path = outside / "archive/acs.jced.5b00654.xml"
    (_, p_of_rho, rho), (T, p, eta) = numbers(path, 0), numbers(path, 1)
    with pytest.warns(UserWarning, match="density.* row 87"):
        frame = read_measurements(path)
    check(frame[["T", "p", "rho", "eta"]], T=T, p=p * 1e3, rho=np.where(p == p_of_rho, rho, np.nan), eta=eta)
    assert frame.rho.isna().sum() == 1


@pytest.mark.parametrize("sheet", data_sets(5, quick=[0, 4]))
def test_thermoml_json_is_the_xml(outside, sheet):
    warnings.filterwarnings("ignore", "These are measurements on a mixture")
    xml, json = (
        read_measurements(outside / f"archive/je0502593.{end}", sheet=sheet) for end in ("xml", "json")
    )
    pd.testing.assert_frame_equal(json, xml)
    assert json.attrs == xml.attrs
