"""Which rows a fit uses: those at which the model has a value, once its parameters are fitted."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from critvisc._fit.minimum import Minimum, find_minimum
from critvisc._fit.model import Model, Named
from critvisc._fit.run import Run
from critvisc._rows.reasons import omissions

_REACH = (-1, 1, -2, 2, -4, 4)  # standard errors by which the values may move to bring a row back
_SPOILED = 2  # such a row stays out if it multiplies the scatter by more


def search(model: Model, run: Run, start: Named, held: Named) -> tuple[Run, Minimum]:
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
        if values is not found.params and _rms(again) > _SPOILED * max(_rms(found), 1e-4):
            break  # the rows that were reached for do not belong
        usable, found = wider, again
    return usable, found


def _rms(found: Minimum) -> float:
    return float(np.sqrt(np.mean(found.residuals**2)))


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
    return " ".join(
        words + omissions(run.states, usable.left_out, partial(model.explain, values={**held, **start}))
    )
