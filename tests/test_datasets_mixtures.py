"""`Mixture` on other people's measurements."""

import re

import numpy as np
import pandas as pd
import pytest
from test_datasets_scores import ROOT, cache_folder, fetched  # noqa: F401

from critvisc import Fluid, Mixture, datasets, read_measurements
from validation import gas_mixtures

pytestmark = pytest.mark.filterwarnings("ignore:.* have no value", "ignore:CoolProp has no value")
needs_sets = pytest.mark.usefixtures("fetched")


@pytest.mark.slow
@needs_sets
@pytest.mark.parametrize("entry", gas_mixtures.RECORDS, ids=lambda entry: entry.name)
def test_what_a_printed_mixture_claims_is_what_the_scores_say(entry):
    coolprop, ours = datasets.score(entry.name).loc["all", ["coolprop", "fluid"]]
    verdict = "closer than" if ours < coolprop else "further off than"
    verdict = "level with" if ours == pytest.approx(coolprop, rel=0.1) else verdict
    gas = Mixture(dict.fromkeys(entry.components, 1 / len(entry.components)))
    printed = " ".join(str(gas).split())
    assert re.search(rf"{entry.credit} \(\w+: {verdict} CoolProp\)", printed) and "classical" in printed
    assert entry.verdict == f"{verdict} CoolProp"
    in_gas, in_liquid = re.search(r"within (\d+) % rms in a gas, and (\d+) % in a liquid", printed).groups()
    limit = in_liquid if datasets.load(entry.name).attrs["phase"] == "Liquid" else in_gas
    assert ours < int(limit) / 100 or entry.name == gas_mixtures.NEAR_CRITICAL


@pytest.mark.slow
@needs_sets
def test_the_manual_holds_the_scores():
    documented = (ROOT / "docs" / "gas-mixtures.md").read_text(encoding="utf-8")
    for table in gas_mixtures.tables():
        assert table in documented


@needs_sets
def test_near_the_critical_line_the_mixture_beats_coolprop_and_reports_the_rows_it_lacks():
    rows = datasets.load("co2_ethane_mostert2008").query("x_carbon_dioxide == 0.25")
    with pytest.warns(UserWarning, match=r"of 103 states have no value(.|\n)*two-phase"):
        table = datasets.compare(rows)
    assert table.index.equals(rows.index) and table["measured"].notna().all()
    score = datasets.score(rows).loc["enhanced"]
    assert score["fluid"] < 0.2 < score["coolprop"] < score["background"]


@needs_sets
def test_a_record_read_by_the_user_scores_as_the_fetched_set(outside):
    with pytest.warns(UserWarning, match="mixture"):
        rows = read_measurements(outside / "archive" / "je700345b.xml")
    by_name = datasets.score("r507a_avelino2008")
    pd.testing.assert_frame_equal(datasets.score(rows), by_name)
    pd.testing.assert_frame_equal(datasets.score(rows, Mixture("R507A")), by_name)


@needs_sets
def test_a_set_is_not_scored_with_another_substance():
    for name, other in [
        ("r507a_avelino2008", Mixture("R410A")),
        ("r507a_avelino2008", Fluid("R125")),
        ("sf6_wilhelm2005", Mixture("R410A")),
    ]:
        with pytest.raises(ValueError, match=r"not of|leave out fluid="):
            datasets.score(name, other)


def test_a_table_of_ones_own_is_scored_with_the_mixture_given():
    air, T = Mixture("air"), np.array([250.0, 300.0, 350.0])
    rows = pd.DataFrame({"T": T, "p": 2e6, "eta": 1.02 * air.viscosity(T, p=2e6)})
    assert datasets.score(rows, air).loc["all", "fluid"] == pytest.approx(0.02)
    with pytest.raises(ValueError, match="x_O2 varies"):
        datasets.score(rows.assign(x_O2=[0.1, 0.2, 0.3]), air)
