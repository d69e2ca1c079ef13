"""The crossover equation against measurements, and the manual against the scripts."""

from dataclasses import asdict

import numpy as np
import pytest
from examples import ROOT

from critvisc import Fluid, datasets
from critvisc._fluid.eos.crossover.equation import Crossover, crossover_equation, stored_rows
from critvisc._fluid.eos.reference import load
from validation import crossover, make_crossover

PAGE = (ROOT / "docs" / "crossover.md").read_text(encoding="utf-8")


@pytest.fixture
def fetched(outside, tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path))
    return lambda name: datasets.fetch(name, outside)


def assert_in_the_manual(table):
    assert [line for line in table if line.startswith("|") and line not in PAGE] == []


def test_the_manual_has_the_exponents_and_ratios():
    assert_in_the_manual([*crossover.exponent_table(), *crossover.ratio_table()])


def test_the_universal_ratios_are_within_a_ninth_of_the_ising_models():
    found = crossover.ratios(Fluid("xenon", eos="crossover"))
    np.testing.assert_allclose(list(found.values()), [0.53, 4.75, 0.058, 1.95], rtol=0.11)


def test_wins_and_a_loss_in_thermodynamics(outside):
    folder = outside / "archive"
    for scores in crossover.methanol(folder), crossover.coexistence(folder):
        _, plain, ours = next(iter(scores.values()))  # the rows nearest to Tc
        assert ours < 0.6 * plain
    ((rows, plain, ours),) = crossover.propane(folder).values()
    assert rows > 300 and plain < ours < 2e-4
    assert_in_the_manual(crossover.thermodynamics_table(folder))


def test_xenons_viscosity_has_the_measured_shape(fetched):
    fetched("xenon_berg1999")
    plain, ours = (datasets.compare("xenon_berg1999", fluid) for fluid in crossover.both("xenon"))
    scatter = [np.std(np.log(rows.measured / rows.fluid)) for rows in (plain, ours)]
    assert scatter[1] < 0.003 < 0.01 < scatter[0]


@pytest.mark.slow
def test_the_manual_has_the_constants_and_the_transport_scores(fetched):
    fetched("all")
    assert_in_the_manual([*crossover.constants_table(), *crossover.transport_table()])


@pytest.mark.parametrize("name", ["Nitrogen", pytest.param("Xenon", marks=pytest.mark.slow)])
def test_the_script_writes_the_stored_constants(name):
    with np.errstate(all="ignore"):
        row = make_crossover.row_of(load(name))
    for key in "Gamma", "B", "Gi", "width", "expected":
        assert row[key] == pytest.approx(stored_rows()[name][key], rel=2e-3)
    assert row["departure"] == pytest.approx(stored_rows()[name]["departure"], rel=0.1)


def test_the_script_refuses_constants_that_do_not_fit():
    nitrogen, stored = load("Nitrogen"), asdict(crossover_equation(load("Nitrogen")).parameters)
    assert make_crossover.is_stable(Crossover(nitrogen, make_crossover.Parameters(**stored)))
    shifted = stored | {"potential": [stored["potential"][0] + 1e-3, *stored["potential"][1:]]}
    with np.errstate(all="ignore"):
        assert "refused" in make_crossover.examined(nitrogen, make_crossover.Parameters(**shifted))
