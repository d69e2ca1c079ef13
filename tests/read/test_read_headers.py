"""Headers and units: each spelling gives the SI value worked out from the unit's definition."""

import contextlib
import io
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from critvisc import read_measurements

pytestmark = pytest.mark.filterwarnings("error", "ignore:Read .*10[36].* as eta")

PSI = 0.45359237 * 9.80665 / 0.0254**2


def read(header, value, **arguments):
    """One column under test, among enough others to make a table."""
    name = arguments.pop("name")
    others = {"T": ("T [K]", 300), "eta": ("eta [uPa s]", 20), "conductivity": ("lambda [W/(m K)]", 0.1)}
    others.pop("T" if name in ("t", "dT") else name, None)
    headers, values = zip(*others.values(), (header, value), strict=True)
    text = "\t".join(headers) + "\n" + "\t".join(map(str, values))
    return read_measurements(io.BytesIO(text.encode()), **arguments)


SPELLINGS = [
    ("T", 300, 300, "T [K]|T/K|T (K)|T, K|T_K|TempK|Temperature in K|temperature / kelvin|T90/K|$T$ / K"),
    ("T", 300, 300, "Temp. (°K)|Temperature T [K]|T [К]|Temperatur [K]|T_exp (K)|Sample temperature (K)"),
    ("T", 25, 298.15, "t/°C|t [℃]|T (ºC)|T_degC|T_C|temp_c|Temperature (deg C)|T (oC)|θ/°C|t, °С|T (  C)"),
    ("T", 25, 298.15, r"temperature (degrees Celsius)|t ($^\circ$C)|Temperature °C|Temperature - deg C"),
    ("T", 212, 373.15, "T [°F]|Temp (degF)"),
    ("T", 540, 300, "T (R)"),
    ("dT", 0.5, 0.5, "T-Tc [K]|(T − T_c)/K|T - Tc (°C)|T_minus_Tc_K|$T-T_c$ (K)"),
    ("dT", 5, -0.005, "Tc-T [mK]|(Tc - T)/mK"),
    ("t", 0.01, 0.01, "(T-Tc)/Tc|t [-]|reduced temperature|t_reduced|T/Tc - 1|ΔT/Tc|t = (T-Tc)/Tc|reduced t"),
    ("t", 3, 3e-5, "t_reduced_x1e5|10^5 t|t × 10⁵|1e5*(T-Tc)/Tc|t [1e-5]|t/10^-5"),
    ("t", 1.01, 0.01, "T/Tc"),
    ("t", 0.01, -0.01, "1-T/Tc|(Tc-T)/Tc"),
    ("p", 2, 2e6, "p [MPa]|P(Mpa)|p/MPa|p_mpa|PRESSURE (MPA)|Druck in MPa|10^-6 p/Pa|p [10^6 Pa]|p (N/mm2)"),
    ("p", 2, 2e5, "p (bar)|P [bara]|Pressure bar|p (bar abs)|Absolute pressure (bar)"),
    ("p", 2, 2e3, "p/kPa|Pressure (KPa)"),
    ("p", 2, 200, "p [mbar]|p [hPa]"),
    ("p", 2, 202650, "P, atm"),
    ("p", 2, 2 * PSI, "P (psia)|p_psi"),
    ("p", 2, 196133, "P [kgf/cm2]|P (kg/cm²)|p [at]|p [kp/cm^2]|p [ata]|p, кгс/см2|p, ата"),
    ("p", 2, 2e6, "p [MN/m2]|p (MN m-2)|P [MN/M2]|p [mn/m2]|p, МПа|p [megapascals]"),
    ("p", 2, 2 * PSI, "p [lbf/in2]|p [lb_f/in^2]|p (lb/sq in)"),
    ("rho", 0.3, 300, "rho [Mg/m3]|RHO [MG/M3]|rho (gcm-3)|rho, г/см3|rho [t/m3]"),
    ("rho", 300, 300, "rho [mg/cm3]|RHO [MG/CM3]|rho, кг/м³"),
    ("rho", 20, 20 * 0.45359237 / 0.3048**3, "rho [lb/ft3]|rho (lbm/cu ft)|rho [lbs/ft^3]"),
    ("eta", 20, 2e-5, "η [μPa・s]|η [μPa･s]|eta, мкПа·с"),
    ("eta", 2, 2e-3, "eta, сП|eta [mN s/m2]|eta [cps]|eta [millipascal seconds]"),
    ("eta", 1e-6, 9.80665e-6, "eta [kgf s/m2]|eta [kg s/m2]|eta [kp s/m2]"),
    ("conductivity", 0.1, 0.1, "lambda, Вт/(м·К)|k (Wm-1K-1)|k [W/m°C]"),
    (
        "conductivity",
        1,
        1055.056 * 1.8 * 0.0254 / 3600 / 0.3048**2,
        "k [Btu in/(h ft2 °F)]|k (BTU-IN/HR-FT2-F)",
    ),
    ("rho", 300, 300, "rho [kg/m3]|ρ/kg·m⁻³|ρ/(kg m-3)|rho_kg_m3|density_kg_per_m3|Dichte (g/L)|d (kg/m^3)"),
    ("rho", 300, 300, r"Mass density, kg/m3|$\rho$ (kg m$^{-3}$)|rho [kg.m-3]|rho (kg/m**3)|rho_kgm3"),
    ("rho", 0.3, 300, "rho (g/cc)|Density (g/mL)|ρ/g cm−3|10^-3 rho/(kg/m3)|rho [kg/dm3]|rho (g/cm³)"),
    (
        "eta",
        20,
        2e-5,
        "eta [µPa s]|η/μPa·s|eta_uPa_s|Viscosity (uPa*s)|mu (micro Pa-s)|visc [uPas]|η (µPa.s)",
    ),
    (
        "eta",
        20,
        2e-5,
        r"ETA [ΜPA S]|$\eta$ ($\mu$Pa s)|DynamicViscosity (microPa s)|eta [muPa s]|η (μN s/m2)",
    ),
    ("eta", 20, 2e-5, "10^6 eta / Pa s|eta*10^6 [Pa s]|eta / 1e-6 Pa s|η·10⁶/(Pa·s)|eta x 10^6, Pa s"),
    ("eta", 20, 2e-5, "eta (10^-6 Pa s)|Viscosity (x10^-6 Pa s)|eta [10-6 kg/(m s)]|eta/10^-6 (Pa s)"),
    ("eta", 20, 2e-5, "10^3 eta [cP]|eta [10^(-6) Pa s]|Viscosity, η (µPa s)|1E6*ETA [PA S]|η_exp/µPa s"),
    ("eta", 2, 2e-3, "eta [mPa s]|ETA [MPA S]|Eta [Mpa S]|viscosity (mPa·s)|eta_mPas|Viscosity (cP)|visc_cp"),
    ("eta", 2, 2e-3, "Dyn. Visc. (centipoise)|shear viscosity in mPa.s|μ [CP]|100 eta [P]|eta [mPa sec]"),
    ("eta", 200, 2e-5, "eta [uP]|η, μP|Viscosity (micropoise)|eta*10^6 (g/cm s)|10^7 η/(N s m-2)"),
    ("eta", 0.002, 2e-3, "Visc(Pa s)|eta [Pa·S]|eta (kg/m-s)|eta (kg/ms)|eta_Pas|eta [Ns/m2]"),
    (
        "nu",
        2,
        2e-6,
        "nu [mm2/s]|Kinematic viscosity (cSt)|ν/(mm²·s⁻¹)|10^6 ν/m2 s-1|Viscosity (cSt)|v (mm^2/s)",
    ),
    ("nu", 2, 2e-6, "kin. visc. [mm2/s]|nu_mm2_s|kinematic_viscosity_cSt"),
    ("conductivity", 0.1, 0.1, "Therm. Cond. (W/m*K)|λ/(W·m⁻¹·K⁻¹)|k [W/mK]|Thermal Conductivity (W/K/m)"),
    ("conductivity", 0.1, 0.1, "lambda (W/m-K)|k_W_mK|k (W/m °C)|λ/W (m K)-1"),
    ("conductivity", 30, 0.03, "lambda [mW/(m K)]|CONDUCTIVITY (MW/M/K)|10^3 λ/(W/m/K)"),
    ("diffusivity", 3, 3e-9, "Thermal diffusivity (10^-9 m2/s)|10^9 a/(m2/s)|D_T [1e-5 cm2/s]"),
    (
        "u_eta",
        0.2,
        2e-7,
        "u(eta) [uPa s]|u_eta_uPa_s|u(η)/μPa·s|eta_err (uPa s)|σ_η [µPa s]|u_c(eta)/uPa s|±",
    ),
    (
        "u_eta",
        0.2,
        2e-7,
        "Viscosity uncertainty (uPa s)|Standard deviation of viscosity [uPa s]|10^6 u(eta)/Pa s",
    ),
    (
        "u_eta",
        1,
        2e-7,
        "u(eta) [%]|u_r(η)/%|100 u_r(eta)|100 u(eta)/eta|Relative uncertainty in viscosity (%)",
    ),
    ("u_eta", 0.01, 2e-7, "u_r(eta)|u(eta)/eta|eta_rel_err"),
    ("u_eta", 0.4, 2e-7, "U(eta) (k=2) [uPa s]|U(η)/μPa s, k = 2|U(eta) [uPa s] (95 %)|U95(eta) [uPa s]"),
    ("u_eta", 2, 2e-7, "U_r(eta) [%, k=2]|Expanded uncertainty of viscosity (%, k=2)"),
    ("u_T", 0.01, 0.01, "u(T)/K|u_T [°C]|uT (K)|T_err [K]|sigma_T (degC)|u(t)/°C"),
    ("u_T", 10, 0.01, "u(T)/mK"),
]


@pytest.mark.parametrize(
    ("name", "header", "value", "si"),
    [(name, header, value, si) for name, value, si, headers in SPELLINGS for header in headers.split("|")],
)
def test_spelling(name, header, value, si):
    if header == "±":
        frame = read_measurements(io.StringIO(f"T [K],eta [uPa s],±\n300,20,{value}"))
    else:
        frame = read(header, value, name=name)
    assert frame[name].tolist() == pytest.approx([si], rel=1e-12, abs=0)
    assert frame.attrs["columns"][name]["header"] == header


OTHERS = (
    "t [s]|time (min)|Tc [K]|T_c (K)|1/T [1/K]|1000/T|eta/eta0|ln(eta)|log eta [cP]|"
    "eta_0 [uPa s]|λ/nm|ν (Hz)|P [W]|Cp (J/mol*K)|tau [s]|k|d (mm)|Excess viscosity (mPa s)|"
    "rho/rhoc|Electrical conductivity (S/m)|V (m3/kg)|Viscosity ratio|p_c [MPa]|"
    "Optical density|T^2|a|Step|u (m/s)|s (J/mol/K)|U (kJ/mol)|E (V)|w (m/s)|"
    "cv [J/(kg K)]|s [J/(kg K)]|entropy [J/(kg K)]|speed_of_sound [m/s]|c [m/s]|a [m/s]|u [J/kg]|h [J/kg]"
)


@pytest.mark.parametrize("header", OTHERS.split("|"))
def test_other_quantities_are_left_alone(header):
    with pytest.warns(UserWarning, match="Left out") if header == "rho/rhoc" else contextlib.nullcontext():
        frame = read(header, 7, name="")
    assert frame.to_dict("list") == {"T": [300], "eta": [pytest.approx(2e-5)], "conductivity": [0.1]}
    assert frame.attrs["ignored"] == [header]


@pytest.mark.parametrize(
    ("name", "header", "value", "cause", "si"),
    [
        ("eta", "eta", 2e-5, "no unit", 2e-5),
        ("eta", "eta*10^6", 20, "no unit", 2e-5),
        ("eta", "eta [?Pa s]", 20, "not a known unit", 2e-5),
        ("eta", "eta/?Pa s", 20, "not a known unit", 2e-5),
        ("eta", "eta [MPa]", 2, "not a known unit", 2e-3),
        ("eta", "eta [mPa]", 2, "not a known unit", 2e-3),
        ("eta", "eta [MPa s]", 2, "m is milli", 2e-3),
        ("p", "p [mPa]", 2, "m is milli", 2e6),
        ("p", "p [mPa s]", 2, "not a known unit", 2e6),
        ("eta", "eta x 10^-6 [Pa s]", 20, "both ways", 2e-5),
        ("eta", "eta (Pa s x 10^3)", 2, "both ways", 2e-3),
        ("eta", "eta (Pa s) x 10^3", 2, "both ways", 2e-3),
        ("rho", "rho x 10^3 (kg/m3)", 0.9, "both ways", 900),
        ("eta", "Viscosity x 103 (Pa s)", 2, "power of ten", 2e-3),
        ("eta", "eta·106/Pa s", 20, "power of ten", 2e-5),
        ("T", "t", 31, "reduced", 304.15),
        ("t", "t", 0.001, "reduced", 0.001),
        ("t", "Reduced temperature", 1.01, "T/Tc", 0.01),
        ("T", "Temperature", 2000, "no unit", 2000),
    ],
)
def test_doubt_names_the_cause_and_an_argument_that_works(name, header, value, cause, si):
    with pytest.raises(ValueError, match=cause) as caught:
        read(header, value, name=name)
    advice = eval(f"dict({str(caught.value).rpartition('add: ')[2]})")
    assert read(header, value, name=name, **advice)[name][0] == pytest.approx(si, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "header", "value", "warning", "si"),
    [
        ("eta", "Viscosity of argon (uPa s)", 20, 'columns={"eta"', 2e-5),
        ("eta", "eta [Pa s]", 20, "unlikely", 20),
        ("dT", "ΔT [mK]", 20, "T - Tc", 0.02),
        ("p", "p [barg]", 1, "gauge", 201325),
        ("p", "Gauge pressure (bar)", 1, "gauge", 201325),
        ("u_eta", "U(eta) [uPa s]", 0.4, "k=2", 2e-7),
        ("u_eta", "u(eta)", 0.2, "no unit", 2e-7),
        ("u_eta", "uncertainty [uPa s]", 0.2, "uncertainty of eta", 2e-7),
        ("u_eta", "u(eta) [Pa s]", 0.2, "larger than eta", 0.2),
        ("x_co2", "x_CO2", 0.2, "mixture", 0.2),
        ("w", "wt%", 20, "mixture", 0.2),
        ("x_h2", "H2(mol fraction)", 0.2, "mixture", 0.2),
    ],
)
def test_assumption_is_announced(name, header, value, warning, si):
    with pytest.warns(UserWarning) as caught:
        frame = read(header, value, name=name)
    assert any(warning in str(entry.message) for entry in caught)
    assert frame[name][0] == pytest.approx(si, rel=1e-12, abs=0)


@pytest.mark.parametrize(("unit", "si"), [("k=1", 4e-7), ("uPa s, k=4", 1e-7), ("%, k=2", 4e-8)])
def test_units_argument_sets_the_coverage_factor(unit, si):
    with pytest.warns(UserWarning, match="the file gives") if "%" in unit else contextlib.nullcontext():
        frame = read("U(eta) [uPa s]", 0.4, name="u_eta", units={"u_eta": unit})
    assert frame.u_eta[0] == pytest.approx(si, rel=1e-12, abs=0)


def test_units_argument_replaces_the_power_of_ten():
    with pytest.warns(UserWarning, match=re.escape("is not applied")):
        assert read("eta*10^6", 20, name="eta", units={"eta": "uPa s"}).eta[0] == pytest.approx(
            2e-5, rel=1e-12, abs=0
        )


# For each quantity, its symbols, and its units as their factors with the SI value of one of each.
FACTORS = {
    ("T", "T temperature"): {"K": 1},
    ("p", "p P pressure"): {"MPa": 1e6, "bar": 1e5, "N mm-2": 1e6, "kgf cm-2": 98066.5},
    ("rho", "rho ρ density"): {"kg m-3": 1, "g cm-3": 1e3, "g L-1": 1, "kg dm-3": 1e3},
    ("rho", "rho ρ"): {"mol dm-3": 18.015268, "mol m-3": 0.018015268, "kmol m-3": 18.015268},
    ("eta", "eta η μ viscosity"): {"Pa s": 1, "µPa s": 1e-6, "cP": 1e-3, "kg m-1 s-1": 1, "N s m-2": 1},
    ("nu", "nu ν"): {"m2 s-1": 1, "mm2 s-1": 1e-6, "cSt": 1e-6},
    ("conductivity", "lambda λ k"): {"W m-1 K-1": 1, "mW m-1 K-1": 1e-3},
    ("diffusivity", "a α D"): {"m2 s-1": 1, "cm2 s-1": 1e-4},
}
TYPICAL = {"T": 300, "p": 7e6, "rho": 400, "eta": 3e-5, "nu": 1e-7, "conductivity": 0.1, "diffusivity": 1e-8}
SEPARATORS = "#/@|# / @|# /@|#/ @|#/(@)|# / (@)|# / [@]|# [@]|#[@]|# (@)|#(@)|#, @|#,@|# in @|# @|#: @|# - @"
POWERS = [
    lambda power: power,
    lambda power: f"^{power}",
    lambda power: f"**{power}",
    lambda power: f"^{{{power}}}",
    lambda power: power.translate(str.maketrans("-123", "⁻¹²³")),
    lambda power: power.replace("-", "−"),
]


@st.composite
def spelled(draw, unit):
    """A unit like "W m-1 K-1" with any sign for products and powers, and with or without a stroke."""
    times, raised = draw(st.sampled_from([" ", "·", "*", ".", " · "])), draw(st.sampled_from(POWERS))
    factors = re.findall(r"([^\s\d-]+)(-?\d?)", unit)
    if not draw(st.booleans()) or "-" not in unit:
        return times.join(word + (power and raised(power)) for word, power in factors)
    above = [word + (power and raised(power)) for word, power in factors if "-" not in power]
    below = [word + ("" if power == "-1" else raised(power[1])) for word, power in factors if "-" in power]
    under = below[0] if len(below) == 1 else f"({times.join(below)})"
    return times.join(above) + draw(st.sampled_from(["/", " / "])) + under


@pytest.mark.slow
@pytest.mark.parametrize(("name", "symbols"), FACTORS)
@given(st.sampled_from(SEPARATORS.split("|")), st.data())
def test_every_symbol_separator_and_unit(name, symbols, separator, data):
    unit, si = data.draw(st.sampled_from([*FACTORS[name, symbols].items()]))
    symbol = data.draw(st.sampled_from(symbols.split()))
    header = separator.replace("#", symbol).replace("@", data.draw(spelled(unit)))
    frame = read(header, f"{TYPICAL[name] / si:.9e}", name=name, fluid="water")
    assert frame[name][0] == pytest.approx(TYPICAL[name], rel=1e-8, abs=0), header


@pytest.mark.parametrize("layout", ["as it is", "blanks", "row of units"])
def test_spaced_strokes(layout):
    text = (Path(__file__).parent / "cases" / "spaced_stroke.csv").read_text()
    units = "T,rho,eta\n/ K,/ kg m^-3,/ Pa s\n" + text.partition("\n")[2]
    text = {"as it is": text, "blanks": text.replace(",", "  "), "row of units": units}[layout]
    assert read_measurements(io.StringIO(text)).iloc[0].to_dict() == {"T": 310, "rho": 327.7, "eta": 2.41e-5}
