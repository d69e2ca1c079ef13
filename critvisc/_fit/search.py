"""Which rows a fit uses: those at which the model has a value, once its parameters are fitted."""

from collections.abc import Iterator
from copy import copy
from itertools import product
from typing import NamedTuple

import numpy as np

from critvisc._fit.minimum import Minimum, find_minimum
from critvisc._fit.model import Model, Named
from critvisc._fit.run import Run

_REACH = (-1, 1, -2, 2, -4, 4)  # standard errors by which the values may move to bring a row back
_SPOILED = 2  # such a row stays out if it multiplies the scatter by more


class Outcome(NamedTuple):
    model: Model  # adapted to the rows
    run: Run  # without the rows that have no value
    found: Minimum
    held: dict[str, float]


def search(model: Model, run: Run, free: list[str], given: Named) -> Outcome:
    """Fit a copy of the model, from the ``given`` values or else from those that suit these rows."""
    model = copy(model)
    model.parameters = dict(model.parameters)
    values = _values(model, given)
    values |= model.adapt(run, values, given, free)
    held = {name: value for name, value in values.items() if name not in free}
    return Outcome(model, *_fit_usable(model, run, {name: values[name] for name in free}, held), held)


def _values(model: Model, given: Named) -> dict[str, float]:
    values = {name: given.get(name, spec.value) for name, spec in model.parameters.items()}
    for name, spec in model.parameters.items():
        if not spec.lower <= values[name] <= spec.upper:
            hint = " Lengths are in m: 1.2 nm is 1.2e-9." if spec.unit == "m" else ""
            raise ValueError(f"{name} = {values[name]:g} must lie in [{spec.lower:g}, {spec.upper:g}].{hint}")
    return values


def _fit_usable(model: Model, run: Run, start: Named, held: Named) -> tuple[Run, Minimum]:
    """Fit the rows that are in range at the start, and again whenever the result brings others in."""
    values = dict(start)
    usable = run.without(model.faults(run.states, {**held, **values}))
    if usable.used.sum() <= len(start):
        raise ValueError(_too_few(model, run, usable, start, held))
    found = find_minimum(model, usable, start, held, values)
    while np.any(run.used & ~usable.used):
        for values in _nearby(model, found):
            wider = run.without(model.faults(run.states, {**held, **values}))
            if wider.used[usable.used].all() and wider.used.sum() > usable.used.sum():
                break
        else:
            break
        again = find_minimum(model, wider, start, held, values)
        if values is not found.params and again.rms > _SPOILED * max(found.rms, 1e-4):
            break  # the rows that were reached for do not belong
        usable, found = wider, again
    return usable, found


def _nearby(model: Model, found: Minimum) -> Iterator[dict[str, float]]:
    """The fitted values, and then others that the rows used so far cannot tell from them."""
    yield found.params
    errors = dict(zip(found.params, np.sqrt(np.diag(found.covariance)).tolist(), strict=True))
    movable = [name for name in errors if name in model.range_setting and name not in found.undetermined]
    for reach, name in product(_REACH, movable):
        value, spec = found.params[name] + reach * errors[name], model.parameters[name]
        if spec.lower <= value <= spec.upper:
            yield found.params | {name: value}


def _too_few(model: Model, run: Run, usable: Run, start: Named, held: Named) -> str:
    free = len(start)
    words = [f"Fitting {free} parameter(s) needs {free + 1} usable rows or more; found {usable.used.sum()}."]
    suspects = [f"{name} = {value:g}" for name, value in start.items() if name in model.range_setting]
    if suspects and run.used.sum() > free:
        words.append(f"The start ({', '.join(suspects)}) may be what puts rows out of range: try another.")
    shift = {**held, **start}.get("Tc_shift", 0.0)
    return " ".join(words + run.coordinates.omissions(run.states, usable.left_out, shift))
