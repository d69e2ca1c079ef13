"""ThermoML records, on small made-up ones."""

import io
import json

import pytest
from chemicals.elements import periodic_table

from critvisc import read_measurements
from critvisc._read.thermoml import ATOMIC_WEIGHTS
from critvisc._rows.table import resolution

pytestmark = pytest.mark.filterwarnings("error")


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def compound(number):
    return tag("RegNum", tag("nOrgNum", number))


def data_set(components, name, points, *, more="", definition="", spread="", presentation="Direct value, X"):
    """Values of a property against temperature; the temperature has an uncertainty of 0.01 K."""
    variable = tag("VariableID", tag("VariableType", tag("eTemperature", "Temperature, K")))
    u_T = tag("VarUncertainty", tag("nStdUncertValue", 0.01))
    number = tag("nPropNumber", 1)
    return tag(
        "PureOrMixtureData",
        *(tag("Component", compound(component)) for component in components),
        tag("Property", number, tag("ePropName", name), tag("ePresentation", presentation), definition),
        more,
        tag("Variable", tag("nVarNumber", 1), variable),
        *(
            tag(
                "NumValues",
                tag("VariableValue", tag("nVarNumber", 1), tag("nVarValue", T), u_T),
                tag("PropertyValue", number, tag("nPropValue", value), spread),
            )
            for T, value in points
        ),
    )


def constraint(name, value, of=""):
    kind = tag("ConstraintID", tag("ConstraintType", tag("eMiscellaneous", name)), of)
    return tag("Constraint", kind, tag("nConstraintValue", value))


def read(*sets, prologue="", compounds=(), **arguments):
    compounds = compounds or [
        tag("Compound", compound(number), tag("sCommonName", name), tag("sFormulaMolec", formula))
        for number, (name, formula) in enumerate([("argon", "Ar"), ("carbon dioxide", "CO2")], 1)
    ]
    text = f'{prologue}<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">'
    return read_measurements(
        io.BytesIO(f"{text}{''.join([*compounds, *sets])}</DataReport>".encode()), **arguments
    )


ARGON = data_set([1], "Viscosity, Pa*s", [(300, "2e-5")], more=constraint("Pressure, kPa", 101.325))
CO2 = data_set([2], "Viscosity, Pa*s", [(305, "3e-5")])


def test_one_data_set():
    frame = read(ARGON)
    assert frame.iloc[0].to_dict() == pytest.approx({"T": 300, "p": 101325, "eta": 2e-5, "u_T": 0.01})
    assert frame.attrs["components"] == ["argon"]


def test_several_data_sets_need_a_choice():
    with pytest.raises(ValueError, match="(?s)2 data sets.*argon.*carbon dioxide") as caught:
        read(ARGON, CO2)
    assert "add: " not in str(caught.value)
    for choice in ({"sheet": 1}, {"fluid": "co2"}, {"fluid": "Carbon dioxide"}, {"fluid": "R744"}):
        assert read(ARGON, CO2, **choice).eta.tolist() == [3e-5]
    with pytest.raises(ValueError, match="no data set of pure CO2"):
        read(ARGON, fluid="CO2")


@pytest.mark.parametrize(("stated", "k"), [("nCombUncertLevOfConfid>95", 2), ("nCombCoverageFactor>3", 3)])
def test_combined_expanded_uncertainty(stated, k):
    number = tag("nCombUncertAssessNum", 1)
    definition = tag("CombinedUncertainty", number, tag(*stated.split(">")))
    spread = tag("CombinedUncertainty", number, tag("nCombExpandUncertValue", "6e-7"))
    frame = read(data_set([1], "Viscosity, Pa*s", [(300, "2e-5")], definition=definition, spread=spread))
    assert frame.u_eta[0] == pytest.approx(6e-7 / k, rel=1e-9, abs=0)
    assert "u_T" not in frame  # it is part of the combined uncertainty


def test_density_of_another_data_set_is_joined_by_state():
    viscosity = data_set([1], "Kinematic viscosity, m2/s", [(90, "2e-7"), (100, "1e-7")])
    assert read(
        viscosity, data_set([1], "Mass density, kg/m3", [("100.0", 1300), (90, 1400)])
    ).eta.tolist() == (pytest.approx([2.8e-4, 1.3e-4]))
    assert "rho" not in read(viscosity, data_set([2], "Mass density, kg/m3", [(100, 1300), (90, 1400)]))
    assert "rho" not in read(viscosity, data_set([1], "Mass density, kg/m3", [(10, 1300), (9, 1400)]))


def test_mixture_keeps_its_composition_and_molar_mass():
    more = constraint("Mole fraction", 0.25, compound(2)) + constraint("Amount density, mol/m3", 1000)
    mixture = data_set([1, 2], "Thermal conductivity, W/m/K", [(300, 0.02)], more=more)
    with pytest.warns(UserWarning, match=r"mixture of argon \+ carbon dioxide"):
        frame = read(mixture)
    assert frame.x_carbon_dioxide[0] == 0.25
    assert frame.rho[0] == pytest.approx(0.75 * 39.948 + 0.25 * 44.010, rel=1e-4)
    with pytest.raises(ValueError, match="no data set of pure argon"):
        read(mixture, fluid="argon")


def test_ratios_are_not_viscosities():
    with pytest.raises(ValueError, match="no direct values"):
        read(
            data_set(
                [1], "Viscosity, Pa*s", [(300, 1.1)], presentation="Ratio with the reference state, X/X(REF)"
            )
        )


def test_densities_are_joined_through_repeated_states():
    viscosity = data_set([1], "Viscosity, Pa*s", [(150, "1e-5"), (151, "2e-5"), (150, "3e-5"), (152, "4e-5")])
    density = data_set([1], "Mass density, kg/m3", [(150, 400), (150, 500), (151, 300)])
    with pytest.warns(UserWarning, match="density.*no number in row 4"):
        assert read(viscosity, density).rho.fillna(0).tolist() == [400, 300, 500, 0]


@pytest.mark.parametrize(
    ("name", "volume"), [("Specific volume, m3/kg", 0.002), ("Molar volume, m3/mol", 7.99e-5)]
)
def test_volume_gives_the_density(name, volume):
    as_variable = data_set([1], "Viscosity, Pa*s", [(160, "3e-5")], more=constraint(name, volume))
    as_set = data_set([1], "Viscosity, Pa*s", [(160, "3e-5")]) + data_set([1], name, [(160, volume)])
    assert [read(as_variable).rho[0], read(as_set).rho[0]] == pytest.approx([500, 500])


ASYMMETRIC = tag(
    "PropUncertainty", tag("AsymStdUncert", tag("nPositiveValue", 2e-7), tag("nNegativeValue", 1e-7))
)


@pytest.mark.parametrize(
    ("record", "warning"),
    [
        (data_set([1], "Viscosity, Pa*s", [(300, "2e-5")], spread=ASYMMETRIC), "asymmetric"),
        (
            data_set([1], "Viscosity, Pa*s", [(300, "2e-5")], more=constraint("Frequency, MHz", 2)),
            "Frequency",
        ),
        (ARGON + data_set([1], "Viscosity, Pa*s", [(300, 1.1)], presentation="Ratio, X/X(REF)"), "Ratio"),
    ],
    ids=["uncertainty", "variable", "set"],
)
def test_what_is_left_out_is_named(record, warning):
    with pytest.warns(UserWarning, match=warning):
        assert read(record).eta.tolist() == [2e-5]


def saturated(phase, points):
    both = tag("PhaseID", tag("ePhase", "Liquid")) + tag("PhaseID", tag("ePhase", "Gas"))
    own = tag("PropPhaseID", tag("ePropPhase", phase))
    return data_set([2], "Viscosity, Pa*s", points, definition=own, more=both)


def test_saturated_sets_give_each_row_its_phase():
    liquid, vapour = saturated("Liquid", [(300, "5e-5")]), saturated("Gas", [(300, "2e-5")])
    assert read(liquid).phase.tolist() == ["liquid"]
    assert read(liquid, vapour, sheet=1).phase.tolist() == ["vapour"]
    assert read(liquid, vapour)[["phase", "eta"]].to_numpy().tolist() == [["liquid", 5e-5], ["vapour", 2e-5]]
    compressed = liquid.replace(tag("PhaseID", tag("ePhase", "Gas")), "")
    assert "phase" not in read(compressed)


ETHER = "LCGLNKUTAGEVQW-UHFFFAOYSA-N"


@pytest.mark.parametrize(
    "identity",
    [
        compound(1) + tag("sCommonName", "dimethyl ether"),
        compound(1) + tag("sStandardInChIKey", ETHER) + tag("sCommonName", "sample A"),
        tag("RegNum", tag("nCASRNum", 115106), tag("nOrgNum", 1)),
    ],
    ids=["name", "InChIKey", "CAS"],
)
def test_isomer_is_not_taken_for_the_fluid(identity):
    compounds = [tag("Compound", identity, tag("sFormulaMolec", "C2H6O"))]
    assert len(read(ARGON, compounds=compounds, fluid="DME")) == 1
    with pytest.raises(ValueError, match="no data set of pure ethanol") as caught:
        read(ARGON, compounds=compounds, fluid="ethanol")
    assert "add: " not in str(caught.value)


def test_compound_that_coolprop_lacks_is_found_by_any_of_its_names():
    names = tag("sCommonName", "squalane") + tag("sCommonName", "cosbiol")
    compounds = [tag("Compound", tag("RegNum", tag("nCASRNum", 111013), tag("nOrgNum", 1)), names)]
    frame = read(ARGON, compounds=compounds, fluid="Cosbiol")
    assert frame.attrs["compounds"] == [
        {"names": ["squalane", "cosbiol"], "formula": "", "inchikey": "", "cas": "111-01-3"}
    ]


@pytest.mark.parametrize(("cited", "name"), [(compound(1), "neon"), (tag("nCompIndex", 1), "argon")])
def test_compound_is_cited_by_either_of_its_numbers(cited, name):
    compounds = [
        tag("Compound", tag("nCompIndex", index), compound(3 - index), tag("sCommonName", name))
        for index, name in enumerate(["argon", "neon"], 1)
    ]
    assert read(ARGON.replace(compound(1), cited), compounds=compounds).attrs["components"] == [name]


def test_json_of_the_archive():
    cited = {"RegNum": {"nOrgNum": 1}}
    variable = {
        "nVarNumber": 1,
        "VariableID": {"VariableType": {"tml_elements": [], "eTemperature": "Temperature, K"}},
    }
    point = {
        "VariableValue": [{"nVarNumber": 1, "nVarValue": 300, "nVarDigits": 5}],
        "PropertyValue": [{"nPropNumber": 1, "nPropValue": 2e-5}],
    }
    block = {
        "Component": [cited],
        "Property": [{"nPropNumber": 1, "ePropName": "Viscosity, Pa*s"}],
        "Variable": [variable],
        "NumValues": [point],
    }
    record = {"Compound": [cited | {"sCommonName": ["argon"]}], "PureOrMixtureData": [block]}
    frame = read_measurements(io.StringIO(json.dumps(record, indent=1)))
    assert frame.to_dict("list") == {"T": [300], "eta": [2e-5]}
    assert resolution(frame, "T") == pytest.approx([0.01])


def test_entities_are_not_expanded():
    with pytest.raises(ValueError, match="entities"):
        read(ARGON.replace("300", "&T;"), prologue='<!DOCTYPE DataReport [<!ENTITY T "300">]>')


@pytest.mark.parametrize(
    ("data", "message"),
    [(ARGON[:-9], "damaged"), (data_set([7], "Viscosity, Pa*s", []), "inconsistent")],
    ids=str.__len__,
)
def test_broken_record(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_atomic_weights_against_chemicals():
    for symbol in ATOMIC_WEIGHTS.keys() - {"D"}:
        assert ATOMIC_WEIGHTS[symbol] == pytest.approx(periodic_table[symbol].MW, rel=2e-4)


def test_a_partial_pressure_is_not_the_pressure():
    partial = constraint("Partial pressure, kPa", 40, of=compound(2))
    with pytest.warns(UserWarning) as caught:
        frame = read(data_set([1, 2], "Viscosity, Pa*s", [(300, "2e-5")], more=partial))
    assert "p" not in frame and 'Left out "Partial pressure carbon dioxide [kPa]"' in str(caught[0].message)
    both = partial + constraint("Pressure, kPa", 100)
    with pytest.warns(UserWarning):
        assert read(data_set([1, 2], "Viscosity, Pa*s", [(300, "2e-5")], more=both)).p.tolist() == [1e5]


def test_sets_of_one_fluid_are_joined_and_keep_their_phases():
    liquid, gas = (
        data_set([2], "Viscosity, Pa*s", [point], more=constraint("Pressure, kPa", p), definition=phase)
        for point, p, phase in [
            ((280.25, "9e-5"), 7000, tag("ePropPhase", "Liquid")),
            ((310, "2e-5"), 100, tag("ePropPhase", "Gas")),
        ]
    )
    frame = read(liquid, gas, ARGON, sheet=[1, 0])
    assert frame[["T", "p", "phase"]].values.tolist() == [[310, 1e5, "vapour"], [280.25, 7e6, "liquid"]]
    assert frame.attrs["components"] == ["carbon dioxide"] and resolution(frame, "T")[1] == 0.01
    with pytest.raises(ValueError, match="one substance, but 0 is carbon dioxide, 2 is argon"):
        read(liquid, gas, ARGON, sheet=[0, 2])
