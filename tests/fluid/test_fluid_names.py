"""One way to name a fluid."""

import tomllib

import pytest
from chemicals.identifiers import search_chemical
from CoolProp.CoolProp import FluidsList, get_fluid_param_string

from critvisc import Fluid
from critvisc._fluid import names
from critvisc._paths import DATA

OURS = tomllib.loads((DATA / "fluid_names.toml").read_text(encoding="utf-8"))["aliases"]
PURE = [name for name in FluidsList() if get_fluid_param_string(name, "pure") == "true"]


def inchikey(name):
    key = get_fluid_param_string(name, "INCHI_Key")
    return key if len(key) == 27 else None


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("1,1,1,2-tetrafluoroethane", "R134a"),
        ("2-methylpropane", "IsoButane"),
        ("methylbenzene", "Toluene"),
        ("1,1,1,2,3,3,3-Heptafluoropropane", "R227EA"),
        ("InChIKey=CURLTUGMZLYLDI-UHFFFAOYSA-N", "CarbonDioxide"),
    ],
)
def test_chemical_names(given, name):
    assert Fluid(given).name == name


def test_every_fluid_is_found_by_its_cas_number_and_inchikey():
    for name in PURE:
        assert names.resolve(get_fluid_param_string(name, "CAS")) == name
        if key := inchikey(name):
            assert names.resolve(key) == names.identify(key) == name
        else:
            assert name.startswith(("Para", "Ortho"))


def test_every_refrigerant_number_has_a_chemical_name():
    for name in PURE:
        spellings = [*OURS.get(name, []), *get_fluid_param_string(name, "aliases").split(","), name]
        assert any(sum(map(str.islower, spelling)) > 3 for spelling in spellings), name


def test_our_names_are_unambiguous():
    for name, aliases in OURS.items():
        for alias in aliases:
            assert names.resolve(alias) == name


@pytest.mark.slow
def test_our_names_agree_with_the_chemicals_package():
    confirmed = 0
    for name, aliases in OURS.items():
        for alias in aliases:
            try:
                found = search_chemical(alias, cache=False) if len(alias) > 7 else None
            except ValueError:
                continue
            if found and found.InChI_key:  # the first block leaves out stereochemistry, which it often lacks
                assert found.InChI_key[:14] == inchikey(name)[:14], alias
                confirmed += 1
    assert confirmed > 100


@pytest.mark.parametrize("other", ["1,1,2,2-tetrafluoroethane", "1-propanol", "2-butanol", "ethylbenzoate"])
def test_another_compound_is_not_offered_as_a_misspelling(other):
    with pytest.raises(ValueError, match=r"unknown fluid '[^']*'\. Fluid\.names"):
        Fluid(other)


@pytest.mark.parametrize(
    ("record", "name"),
    [
        (["LCGLNKUTAGEVQW-UHFFFAOYSA-N", "C2H6O"], "DimethylEther"),
        (["C2H6O"], None),
        (["C2H6O", "ethyl alcohol"], "Ethanol"),
        (["64-17-5", None], "Ethanol"),
        (["BDERNNFJNOPAEC-UHFFFAOYSA-N", "propane"], None),  # the key is 1-propanol's
        (["ethane", "propane"], None),
        (["UFHFLCQGNIYNRP-UHFFFAOYSA-N", "parahydrogen"], "ParaHydrogen"),
        ([], None),
    ],
)
def test_a_record_is_identified_by_key_number_or_name_and_never_by_formula(record, name):
    assert names.identify(*record) == name
