"""From what a user says of a mixture to its name and its mole fractions, under CoolProp's names."""

import difflib
import re
from collections import defaultdict
from collections.abc import Mapping
from numbers import Real

from critvisc._fluid import _coolprop, names
from critvisc._fluid.eos.reference import load

_SLACK = 1e-4  # by which fractions may miss 1, as rounded ones do
_EXAMPLE = "Mixture({'CO2': 0.97, 'N2': 0.03})"


def read_composition(given: object, basis: str) -> tuple[str, dict[str, float]]:
    """Components whose fraction is 0 are left out."""
    if basis not in ("mole", "mass"):
        raise ValueError(f"basis = {basis!r} must be 'mole' or 'mass'")
    if isinstance(given, str):
        if basis == "mass":
            raise ValueError(f"{given!r} has a composition of its own: leave out basis=")
        return _blend(given)
    if not isinstance(given, Mapping) or not given:
        raise ValueError(
            f"a mixture is a blend's name or a dict of fractions, as in {_EXAMPLE}, not {given!r:.80}"
        )
    amounts: dict[str, float] = defaultdict(float)
    parts = []
    for name, fraction in _fractions(given).items():
        part, own = _blend(name) if isinstance(name, str) and names.blend(name) else _pure(name)
        if part in parts:
            raise ValueError(f"{part} is named twice, the second time as {name!r}")
        parts.append(part)
        per_mole = sum(x * load(one).molar_mass for one, x in own.items()) if basis == "mass" else 1
        for one, x in own.items():
            amounts[one] += x * fraction / per_mole
    total = sum(amounts.values())
    moles = {name: amount / total for name, amount in amounts.items() if amount}
    title = " + ".join(f"{x:.7g} {name}" if len(moles) > 1 else name for name, x in moles.items())
    return title, moles


def _fractions(given: Mapping[str, object]) -> dict[str, float]:
    fractions = {}
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
            raise ValueError(f"the fraction of {name}, {value!r:.80}, must be one number from 0 to 1")
        fractions[name] = float(value)
    if abs((total := sum(fractions.values())) - 1) > _SLACK:
        slip = " They look like percentages: divide each by 100." if abs(total / 100 - 1) <= _SLACK else ""
        raise ValueError(f"the fractions add up to {total:.9g}, and must add up to 1.{slip}")
    return fractions


def _pure(given: str) -> tuple[str, dict[str, float]]:
    name = load(given).name
    return name, {name: 1.0}


def _blend(given: str) -> tuple[str, dict[str, float]]:
    if (name := names.blend(given)) is None:
        close = difflib.get_close_matches(given.upper(), names.blends().values(), n=3, cutoff=0.75)
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        if pure := names.identify(given):
            hint = "" if names.why_not_served(pure) else f" It is a pure fluid: use Fluid({given!r})."
        raise ValueError(
            f"{given!r} is not one of CoolProp's blends, such as 'air' or 'R410A'.{hint} "
            f"Any other mixture is given by its fractions, as in {_EXAMPLE}."
        )
    try:
        state = _coolprop.library().AbstractState("HEOS", f"{name}.mix")
    except ValueError as refusal:
        raise ValueError(f"{name} cannot be served. {without_parameters(refusal)}") from None
    return name, dict(zip(state.fluid_names(), state.get_mole_fractions(), strict=True))


def without_parameters(refusal: ValueError) -> str:
    """CoolProp names a pair that it cannot mix by two CAS numbers."""
    numbers = re.findall(r"\d+-\d\d-\d\w*", str(refusal))
    pair = [name for name, aliases in _coolprop.catalogue().items() if aliases[-2] in numbers]
    if len(pair) != 2:
        return f"CoolProp cannot make this mixture: {refusal}"
    return (
        f"CoolProp {_coolprop.version()} has no mixing parameters for {' + '.join(pair)}, and so no equation "
        "of state for a mixture that holds both."
    )
