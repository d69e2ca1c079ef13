"""What lets one formula serve either a single state or a 1-D array of states.

A single state is a float. Its arithmetic is quick, but ``np.where`` and masks are not; these stand in
for them.
"""

import math
from collections.abc import Callable, Sequence
from functools import wraps
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy import ndarray
from scipy.interpolate import CubicSpline

from critvisc._input.values import Array

# Within one call, every such argument and result is a float, for one state, or every one a 1-D array.
Values = TypeVar("Values", float, Array)
Condition = Any  # a bool, or an array of them
NAN: Any = math.nan  # which also stands for an array of them
INF = math.inf


def where(condition: Condition, chosen: Any, otherwise: Any) -> Any:
    if type(condition) is ndarray:
        return np.where(condition, chosen, otherwise)
    return chosen if condition else otherwise


def math_for(values: Values) -> ModuleType:
    """The module with exp, log, sqrt and cbrt for these values."""
    return np if type(values) is ndarray else math


def python_float(values: Values) -> Values:
    """A NumPy float, as the core returns it, as Python's own, which is several times quicker."""
    return values if isinstance(values, ndarray) else float(values)


def negated(condition: Condition) -> Condition:
    return ~condition if type(condition) is ndarray else not condition


def anywhere(condition: Condition) -> bool:
    return bool(condition.any() if type(condition) is ndarray else condition)


def everywhere(condition: Condition) -> bool:
    return bool(condition.all() if type(condition) is ndarray else condition)


def is_nan(values: Values) -> Condition:
    return values != values


def positive_or_nan(values: Values) -> Values:
    """NaN in place of what is not positive and finite, as a correlation can be far from its data."""
    if isinstance(values, ndarray):
        return np.where((values > 0) & (values < INF), values, NAN)
    return float(values) if 0 < values < INF else NAN


def at_chosen(chosen: Condition, function: Callable[..., Values], *arguments: Values) -> Any:
    """The function at the chosen states, and NaN at the others."""
    if type(chosen) is not ndarray:
        return function(*arguments) if chosen else NAN
    result = np.full(chosen.shape, NAN)
    if chosen.any():
        result[chosen] = function(*(np.asarray(values)[chosen] for values in arguments))
    return result


def one_by_one(
    chosen: Condition, function: Callable[..., Sequence[float]], outputs: int, *arguments: Values
) -> Any:
    """A function of one state, such as a search, at the chosen states; its results are NaN at the others."""
    if type(chosen) is not ndarray:
        return [*map(float, function(*arguments))] if chosen else [NAN] * outputs
    results = np.full((outputs, chosen.size), NAN)
    if chosen.any():
        columns: list[Any] = [np.asarray(values)[chosen].tolist() for values in arguments]
        results[:, chosen] = np.transpose([*map(function, *columns)])
    return results


def through_arrays(function: Callable[..., Array]) -> Callable[..., Any]:
    """For a function that needs arrays: a single state passes as an array of one."""

    @wraps(function)
    def lifted(*arguments: Any) -> Any:
        if type(arguments[-1]) is ndarray:
            return function(*arguments)
        return function(*(np.array([x]) if isinstance(x, float) else x for x in arguments))[0]

    return lifted


def polynomial(x: Values, coefficients: Sequence[Any]) -> Values:
    """From the constant term up, as NumPy's polyval, which takes microseconds to start."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = coefficient + total * x
    return total


class Tabulated:
    """A smooth function on an even grid from ``low`` to ``high``, by cubic pieces."""

    def __init__(self, low: float, high: float, values: Sequence[float] | ndarray) -> None:
        self._low, self._last = float(low), len(values) - 2
        self._per_unit = (len(values) - 1) / float(high - low)
        self._pieces = CubicSpline(np.arange(len(values)), values).c
        self._listed = self._pieces.T.tolist()

    def __call__(self, x: Values) -> Values:
        position: Any = (x - self._low) * self._per_unit
        if type(x) is ndarray:
            index = np.clip(position.astype(np.intp), 0, self._last)
            a, b, c, d = self._pieces.take(index, axis=1)
        else:
            position = float(position)
            index = 0 if position < 0 else int(position) if position < self._last else self._last
            a, b, c, d = self._listed[index]
        x = position - index
        return ((a * x + b) * x + c) * x + d
