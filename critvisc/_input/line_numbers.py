"""On which line of its file each row of a table stood, so that all messages can use one numbering.

The record is in ``attrs["lines"]``, and goes by the table's index. pandas keeps attrs when it renumbers the
rows, so the record also has a check of each row's value in one column. It is plain JSON, and quick to copy.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def _checks(values: pd.Series) -> NDArray[np.uint8]:
    return pd.util.hash_array(values.to_numpy()).astype(np.uint8)


def record_lines(table: pd.DataFrame, lines: NDArray[np.int_], checked: str) -> None:
    """Note the lines of a table whose index counts from 0. ``checked`` is a column that tells rows apart."""
    jumps = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
    table.attrs["lines"] = {
        "jumps": " ".join(f"{row}:{lines[row]}" for row in jumps),  # row 0 is on line 3: "0:3"
        "column": checked,
        "checks": _checks(table[checked]).tobytes().hex(),
    }


def lines_of(table: pd.DataFrame) -> NDArray[np.int_] | None:
    """Each row's line in the file, also after filtering or sorting. None if that is not known for sure.

    >>> table = pd.DataFrame({"eta": [1.5, 2.5, 3.5]})
    >>> record_lines(table, np.array([2, 3, 7]), "eta")
    >>> lines_of(table[table.eta > 2]), lines_of(table[table.eta > 2].reset_index())
    (array([3, 7]), None)
    """
    record, labels = table.attrs.get("lines"), table.index.to_numpy()
    if not isinstance(record, dict) or record.get("column") not in table or labels.dtype.kind != "i":
        return None
    checks = np.frombuffer(bytes.fromhex(record["checks"]), np.uint8)
    is_known = ((labels >= 0) & (labels < len(checks))).all()
    if not is_known or not np.array_equal(checks[labels], _checks(table[record["column"]])):
        return None
    rows, lines = np.array([jump.split(":") for jump in record["jumps"].split()], int).T
    return labels + (lines - rows)[np.searchsorted(rows, labels, side="right") - 1]
