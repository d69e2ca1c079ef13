"""Values as arrays of floats in SI units, from lists, NumPy, pandas, Pint, pint-pandas and xarray.

None of those libraries but NumPy is imported here: whoever passes one of their objects has done that.
"""

import sys
import warnings
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd
    import pint

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Of each argument and column. An uncertainty u_NAME has the unit of NAME, and a fraction x_NAME that of x.
UNITS = {
    "T": "K",
    "dT": "K",
    "t": "",
    "p": "Pa",
    "rho": "kg/m3",
    "h": "J/kg",
    "u": "J/kg",
    "s": "J/(kg K)",
    "eta": "Pa s",
    "nu": "m2/s",
    "conductivity": "W/(m K)",
    "diffusivity": "m2/s",
    "x": "",
    "w": "",
}


def _is_a(value: object, library: str, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, kind) for kind in kinds))


def is_difference(name: str) -> bool:
    """Whether 2 degC of this quantity is 2 K, and not 275.15 K."""
    return name == "dT" or name.startswith("u_")


def _for_pint(unit: str) -> str:
    return unit.replace("m3", "m**3").replace("m2", "m**2") or "dimensionless"


def in_si(name: str, value: object, unit: str) -> Array:
    """Numbers as floats in ``unit``. Gaps become NaN, and what carries a unit is converted.

    >>> from pint import Quantity
    >>> in_si("T", [Quantity(30, "degC"), None], "K"), in_si("dT", Quantity(2, "degC"), "K")
    (array([303.15,    nan]), array(2.))
    """
    try:
        if value is None:
            raise TypeError
        return _numbers(name, value, unit)
    except (TypeError, ValueError) as error:
        within = f" in {unit}" if unit else ""
        within += ", or in a unit of that kind" if _is_a(error, "pint", "DimensionalityError") else ""
        raise ValueError(f"{name} must be one or more real numbers{within}, not {value!r:.80}") from None


def _numbers(name: str, value: Any, unit: str) -> Array:
    """Takes off one wrapping at a time."""
    if _is_a(value, "xarray", "DataArray", "Variable"):
        _check_label(name, value.attrs.get("units"), unit)
        return _numbers(name, value.data, unit)
    if _is_a(value, "pandas", "DataFrame"):
        return np.stack([_numbers(name, column, unit) for _, column in value.items()], axis=-1)
    if _is_a(value, "pandas", "Series", "Index"):
        value = value.array
    if _is_a(value, "pint_pandas", "PintArray"):
        value = value.quantity
    if hasattr(type(value), "m_as"):
        return _converted(name, value, unit)
    if isinstance(value, np.ma.MaskedArray):
        return np.where(value.mask, np.nan, _numbers(name, value.data, unit))
    if isinstance(value, (list, tuple)) and not all(issubclass(k, (int, float)) for k in {*map(type, value)}):
        return np.array([_numbers(name, item, unit) for item in value], dtype=float)
    return _unwrapped(name, value, unit)


def _converted(name: str, quantity: "pint.Quantity", unit: str) -> Array:
    like = type(quantity)  # of the caller's own registry
    quantity = like(_numbers(name, quantity.magnitude, unit), quantity.units)
    if is_difference(name):
        quantity = quantity - like(0.0, quantity.units)
    if unit == "Hz" and "radian" in dict(quantity.to_root_units().unit_items()):
        quantity = quantity / (2 * np.pi)  # Pint takes a radian for 1, and so 1 rad/s for 1 Hz
    return np.asarray(quantity.m_as(_for_pint(unit)), dtype=float)


def _unwrapped(name: str, value: object, unit: str) -> Array:
    """A gap, a number, or an array: of numbers, or of objects that may each have a wrapping."""
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return np.array(np.nan)
    array = np.asarray(value)
    if array.dtype == object and (array.ndim or array is value):
        return _numbers(name, array.ravel().tolist(), unit).reshape(array.shape)
    if array.dtype.kind in "cmM":  # complex numbers, durations and dates
        raise TypeError
    return np.asarray(array, dtype=float)


def _check_label(name: str, label: object, unit: str) -> None:
    """An xarray's attribute "units" outlives arithmetic on it, so it cannot be trusted to convert by."""
    if not label or label == unit:
        return
    from critvisc._input.units import ATMOSPHERE, parse_unit

    advice = f"convert them, and give {name}.drop_attrs()"
    if found := parse_unit(str(label), _for_pint(unit)):
        scale = found.scale * found.factor
        offset = 0.0 if is_difference(name) else found.offset + ATMOSPHERE * found.gauge
        if abs(scale - 1) < 1e-12 and not offset:
            return
        advice = f"give ({name} * {scale:.12g}{f' + {offset:.12g}' if offset else ''}).drop_attrs()"
    warnings.warn(
        f"{name} has the attribute units = {label!r}, but its numbers are taken as they stand, in "
        f"{unit or 'pure numbers'}. If the attribute is right, {advice}; if not, {name}.drop_attrs().",
        stacklevel=2,
    )


def paired(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, with the xarrays among them laid out over the same dimensions, in order of appearance."""
    named = {name: value for name, value in values.items() if _is_a(value, "xarray", "DataArray")}
    if len(named) < 2:
        return dict(values)
    xarray = sys.modules["xarray"]
    try:
        aligned = xarray.align(*named.values(), join="inner")  # the same labels, in any order
        if any(new.shape != old.shape for new, old in zip(aligned, named.values(), strict=True)):
            raise ValueError("their coordinates differ")
    except ValueError as error:
        raise ValueError(f"{' and '.join(named)} cannot be paired by their dimensions: {error}") from None
    return dict(values) | dict(zip(named, xarray.broadcast(*aligned), strict=True))


def warn_of_shuffled_series(values: Mapping[str, Any]) -> None:
    """Arrays are paired by position, and so are Series, which pandas itself would pair by label."""
    indexes = {name: value.index for name, value in values.items() if _is_a(value, "pandas", "Series")}
    for (first, one), (second, other) in pairwise(indexes.items()):
        if not one.equals(other) and len(one) == len(other) and one.isin(other).all():
            warnings.warn(
                f"{first} and {second} have the same labels in another order, and are paired by position. "
                f"To pair them by label, give {second}.reindex({first}.index).",
                stacklevel=2,
            )


def unit_of(column: object) -> str | None:
    """None for a column that is not one of ours.

    >>> unit_of("u_eta"), unit_of("x_methanol"), unit_of("run")
    ('Pa s', '', None)
    """
    name = str(column).removeprefix("u_")
    return "" if name.startswith(("x_", "w_")) else UNITS.get(name)


def as_table(data: Any) -> "pd.DataFrame":
    """A DataFrame whose known columns carry no unit, and are in SI.

    ``data`` is a DataFrame, an xarray Dataset, or a mapping of columns in which scalars are repeated. A grid
    becomes one row for each of its points.
    """
    import pandas as pd

    if _is_a(data, "xarray", "Dataset"):
        data = {name: data[name] for name in data.variables}
    if isinstance(data, pd.DataFrame):
        if data.columns.has_duplicates:
            raise ValueError(f"The table has two columns of one name: {list(data.columns)}.")
        table = data.copy(deep=False)
        for name in data:
            if _has_unit(name, data[name]):
                table[name] = _column(name, data[name])
        return table
    if not isinstance(data, Mapping):
        raise ValueError(f"data must be a table, not {type(data).__name__}; read_measurements reads a file.")
    columns = {name: _column(name, value) for name, value in paired(data).items()}
    if any(np.ndim(value) > 1 for value in columns.values()):
        columns = dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))
    return pd.DataFrame(columns, index=[0] if all(np.ndim(v) == 0 for v in columns.values()) else None)


def _has_unit(name: object, value: Any) -> bool:
    """Whether it is a known column, and Pint's quantities are in it."""
    dtype = getattr(value, "dtype", None)
    if unit_of(name) is None or _is_a(dtype, "pint_pandas", "PintType") or hasattr(type(value), "m_as"):
        return unit_of(name) is not None
    holds_objects = isinstance(value, (list, tuple)) or (dtype == np.dtype(object) and np.ndim(value) == 1)
    return holds_objects and any(hasattr(kind, "m_as") for kind in {*map(type, value)})


def _column(name: str, value: Any) -> Any:
    is_xarray, unit = _is_a(value, "xarray", "DataArray"), unit_of(name)
    if unit is None or not (is_xarray or _has_unit(name, value)):
        return value.values[()] if is_xarray else value
    numbers = in_si(name, value, unit)[()]
    return type(value)(numbers, value.index) if _is_a(value, "pandas", "Series") else numbers
