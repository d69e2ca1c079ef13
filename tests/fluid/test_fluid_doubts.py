"""A value that is doubtful is given, with one warning."""

import io
import threading

import numpy as np
import pytest

from critvisc import Fluid
from critvisc._fluid.states.faults import Doubt, silently

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def doubted(monkeypatch):
    """Carbon dioxide, as if its viscosity were not to be trusted above 400 K."""
    fluid = Fluid("CO2")
    correlation = fluid._transport.background.viscosity
    monkeypatch.setattr(correlation, "doubts", lambda T, rho, p: [Doubt(T > 400, "It is too hot.")])
    return fluid


def test_a_scalar_keeps_its_value(doubted):
    with pytest.warns(UserWarning, match="^This value is doubtful. It is too hot.$") as caught:
        assert doubted.viscosity(450, 10) > doubted.viscosity(350, 10)
    assert [warning.filename for warning in caught] == [__file__]
    assert doubted.conductivity(450, 10) > 0 and doubted.density(450, 1e5) > 0


def test_faults_and_doubts_share_one_warning(doubted):
    with pytest.warns(UserWarning, match=r"(?s)1 of 4 states.*2 of 4 values, the first at \[2\]") as caught:
        values = doubted.prandtl([350, 280, 450, 460], 400)
    assert len(caught) == 1 and np.isnan(values).tolist() == [False, True, False, False]


def test_a_table_warns_and_says_so_in_its_files(doubted):
    with pytest.warns(UserWarning, match="doubtful at states like p = .*too hot") as caught:
        table = doubted.tabulate(p=1e6, T=(350, 450))
    table.to_csv(file := io.StringIO())
    assert len(caught) == 1 and "too hot" in file.getvalue()


def test_silence_holds_in_one_thread_only(doubted):
    with silently(), pytest.warns(UserWarning, match="too hot") as caught:
        doubted.viscosity(450, 10)
        (other := threading.Thread(target=doubted.viscosity, args=(450, 10))).start()
        other.join()
    assert len(caught) == 1
