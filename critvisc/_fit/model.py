"""What the fitter needs to know about a model, and the model that wraps a user's function."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from critvisc._fit.run import Run
from critvisc._rows.reasons import Mask, Reason, Reasons, because, first_of, off_by_a_factor
from critvisc._rows.states import Coordinates
from critvisc._rows.table import Array

Named = Mapping[str, float]  # values of parameters
Curve = Callable[[Named], Array]  # one prediction a row
UsersFunction = Callable[..., ArrayLike]  # a user's own model or background
Recipe = dict[str, Any]  # a model as JSON holds it


@dataclass(frozen=True)
class Parameter:
    """A model's parameter: its default value, its SI unit and the values it may take."""

    value: float
    unit: str = ""
    lower: float = -np.inf
    upper: float = np.inf
    size: float = 1.0  # a typical magnitude, used when the start value is zero
    critical: bool = False  # only measurements near the critical point can determine it
    log: bool = False  # positive, and searched for by its logarithm
    additive: bool = False  # it may lie as near zero as it likes, so `size` always sets its scale


def length(value: float) -> Parameter:
    """A microscopic length. The upper bound, a micrometre, catches nm or Å given for m."""
    return Parameter(value, "m", lower=0.0, upper=1e-6, size=1e-9, critical=True)


def exponent(value: float) -> Parameter:
    """A critical exponent."""
    return Parameter(value, lower=0.0, upper=1.0, size=0.1, critical=True)


class Model:
    """The interface of every model."""

    title: str
    theory = "your function"  # its name in a legend
    parameters: dict[str, Parameter]
    default_free: tuple[str, ...]
    background: dict[str, float] | None = None  # values that switch the enhancement off, if it stands apart
    Tc: float | None = None  # None for a user's function
    side = 0  # of Tc, on which a binary liquid has one phase: +1 above, -1 below
    coordinates = Coordinates("table")
    range_setting: Collection[str] = ("Tc_shift",)  # the parameters that decide which rows have a value

    def bind(self, inputs: pd.DataFrame) -> Curve:
        """The model on these rows; NaN where it has no value."""
        raise NotImplementedError

    def adapt(self, run: Run, values: Named, given: Collection[str], free: Collection[str]) -> Named:
        """Set the bounds that depend on the measurements, and return better start values."""
        return {}

    def unknown(self, fixed: Named) -> tuple[str, ...]:
        """The parameters that have no known value, and so are fitted unless they are fixed."""
        return ()

    def enhanced(self, inputs: pd.DataFrame, values: Named) -> Mask:
        """The rows that bear on the critical parameters."""
        return np.ones(len(inputs), bool)

    def too_far(self, inputs: pd.DataFrame, values: Named) -> str | None:
        """Why these rows say nothing of the critical parameters, if that is so."""
        return None

    def ran_off(self, inputs: pd.DataFrame, values: Named, free: Collection[str]) -> str | None:
        """What to say of the critical parameters, if these values leave next to no enhancement."""
        return None

    def faults(self, inputs: pd.DataFrame, values: Named, predicted: Array | None = None) -> Reasons:
        """Why the model has no usable value, for each row in which it has none."""
        with np.errstate(all="ignore"):
            predicted = self.bind(inputs)(values) if predicted is None else predicted
        lacking = ~np.isfinite(predicted)
        causes = np.full(len(predicted), None)
        if lacking.any():  # naming a cause may solve every state again
            causes[lacking] = self._causes(inputs, values, lacking)[lacking]
        not_positive = because(predicted <= 0, Reason.NOT_POSITIVE)
        return first_of(causes, because(lacking, Reason.NO_VALUE), not_positive)

    def _causes(self, inputs: pd.DataFrame, values: Named, lacking: Mask) -> Reasons:
        """The reasons that the model can name for the rows that are ``lacking`` a value."""
        raise NotImplementedError

    def doubts(self, inputs: pd.DataFrame, values: Named) -> list[str]:
        """Why the model's values in some of these rows are not to be trusted."""
        return []

    def caveats(self, run: Run, params: Named, held: Named, given: Collection[str]) -> list[str]:
        """What to warn of after a fit: measurements that are off by a factor, unless a parameter is free."""
        if params:
            return []
        return off_by_a_factor(run.measured[run.used], self.bind(run.states[run.used])(held))

    def remarks(self, params: Named, given: Collection[str]) -> list[str]:
        """What to note after a fit, without a warning."""
        return []

    def recipe(self) -> Recipe:
        """Plain data from which a saved fit rebuilds the model."""
        raise NotImplementedError


class FunctionModel(Model):
    """``function(data, **parameters)``."""

    def __init__(self, function: UsersFunction, values: Named, title: str = ""):
        self._function = function
        self.title = title or f"function {getattr(function, '__name__', type(function).__name__)}"
        self.parameters = {
            name: Parameter(value, lower=0.0 if name in ("qc_inv", "qd_inv", "xi0") else -np.inf)
            for name, value in values.items()
        }
        self.default_free = tuple(values)  # less those that are fixed
        self.range_setting = tuple(values)

    def bind(self, inputs: pd.DataFrame) -> Curve:
        def curve(values: Named) -> Array:
            predicted = np.asarray(self._function(inputs, **values), dtype=float)
            if predicted.shape not in ((), (len(inputs),)):
                raise ValueError(f"The model returned shape {predicted.shape} for {len(inputs)} rows.")
            return np.broadcast_to(predicted, len(inputs)).copy()

        return curve

    def _causes(self, inputs: pd.DataFrame, values: Named, lacking: Mask) -> Reasons:
        """The function is taken to need the columns that have values, and no gap where it has one."""
        empty = inputs.isna().to_numpy()
        needed = ~empty.all(axis=0) & ~empty[~lacking].any(axis=0)
        return because(empty[:, needed].any(axis=1), Reason.EMPTY_CELL)

    def recipe(self) -> Recipe:
        return {"kind": "function"}
