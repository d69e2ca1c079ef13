"""What an export does to a file that is there already, and what it says of a poor one."""

import io
import re
from functools import partial

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from critvisc import Fluid


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_file_and_no_new_one(tmp_path):
    resource = pytest.importorskip("resource")
    table, path = Fluid("CO2").tabulate(p=9e6, T=(330, 340)), tmp_path / "table.csv"
    path.write_text("precious")
    path.chmod(0o600)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for write in partial(table.to_csv, rows=25), partial(table.to_modelica, rows=25), table.to_openfoam:
        for target in path, tmp_path / "new":
            with pytest.raises(OSError):
                resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
                try:
                    write(target)
                finally:
                    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])
    table.to_csv(path)
    assert path.read_text().startswith("# critvisc table") and path.stat().st_mode & 0o777 == 0o600


def test_an_openfoam_file_owns_up_to_a_cp_that_does_not_sum_to_h():
    xenon, file = Fluid("Xenon", scaled=True), io.StringIO()
    with pytest.warns(UserWarning, match="cp is not the slope of h"):
        stated = xenon.tabulate(p=5.9e6, T=(285, 295)).to_openfoam(file)
    rows = re.findall(r"\((\S+) (\S+)\)", file.getvalue().partition("  Cp\n")[2].partition(");")[0])
    T, cp = np.array(rows, dtype=float)[1:-1].T
    h = xenon.state(T, p=5.9e6).h
    missed = abs(cumulative_trapezoid(cp, T, initial=0) - (h - h[0])).max() / np.ptp(h)
    assert missed > 0.06 and stated == pytest.approx(missed, rel=0.02)


def test_a_file_that_is_far_worse_than_its_table_warns():
    with pytest.warns(UserWarning, match="errs by up to .*further from the critical point"):
        assert Fluid("CO2").tabulate(p=7.378e6, T=(280, 400)).to_openfoam(io.StringIO()) > 0.01
