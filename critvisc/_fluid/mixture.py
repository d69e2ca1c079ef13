"""`Mixture`: viscosity and conductivity of mixtures of gases, up to their critical lines."""

from __future__ import annotations

import math
from collections.abc import Mapping

from critvisc._fluid import _coolprop, display
from critvisc._fluid.door import Door
from critvisc._fluid.eos.composition import read_composition
from critvisc._fluid.eos.mixture import MixtureEquation
from critvisc._fluid.eos.reference import Datum
from critvisc._fluid.states.faults import warn
from critvisc._fluid.states.mixture import MixtureStates
from critvisc._fluid.transport.mixture import MixtureTransport
from critvisc._paths import Json, bundled

_ASSOCIATING = "Water", "HeavyWater", "Methanol", "Ethanol"
_QUANTITIES = {"eta": "viscosity", "conductivity": "conductivity"}
_TRUST = {  # a test holds these figures to the scores
    "backgrounds": "predicted from the pure fluids by entropy scaling, with nothing fitted. Away from the "
    "critical point they meet each set of measurements within 4 % rms in a gas, and 7 % in a liquid",
    "critical terms": "predicted from the softest mode. The conductivity's is compared with measurements "
    "on CO2 + ethane only, and the viscosity's with none",
    "exponents": "classical, as the equation of state is analytic. Its critical point can lie a kelvin from "
    "the real one, which limits all results as near as that",
}


class Mixture(Door):
    """A mixture of gases or a refrigerant blend, with the critical enhancement of its transport properties.

    composition: the fractions of any of `Fluid.names` and of blends, which add up to 1; or the name of one
        of CoolProp's blends, such as "air" or "R410A".
    basis: "mole" or "mass", for those fractions.

    A state is T [K] with ``rho`` [kg/m3] or ``p`` [Pa]; or ``p`` with ``h`` [J/kg] or ``s`` [J/(kg K)]; or
    T or ``p`` with ``phase``, which is "liquid" for the bubble point and "vapour" for the dew point. A
    two-phase or out-of-range scalar raises ValueError; in an array it becomes NaN, with one warning. At the
    critical point the viscosity is inf, but the conductivity is finite. Print it to see how far to trust it.

    >>> gas = Mixture({"CO2": 0.99, "N2": 0.01})
    >>> print(f"{gas.Tc:.2f} K, {gas.density(305.0, 7.7e6):.1f} kg/m3")
    303.63 K, 378.1 kg/m3
    """

    def __init__(self, composition: Mapping[str, float] | str, *, basis: str = "mole") -> None:
        name, fractions = read_composition(composition, basis)
        self._build(name, fractions, None)
        if self._caution:
            warn(f"{name}: {self._caution}")

    def _build(self, name: str, fractions: dict[str, float], datum: Datum | None) -> None:
        self._equation, self._fractions = MixtureEquation(name, fractions, datum), fractions
        self._states = states = MixtureStates(self._equation)
        self._transport = MixtureTransport(states)

    @property
    def composition(self) -> Mapping[str, float]:
        """The mole fractions, under CoolProp's names."""
        return dict(self._fractions)

    @property
    def Tc(self) -> float:
        """The temperature [K] of the true critical point; NaN if this composition has none."""
        return self._equation.envelope.critical[0]

    @property
    def rhoc(self) -> float:
        """The density [kg/m3] of the true critical point; NaN if this composition has none."""
        return self._equation.envelope.critical[1]

    @property
    def pc(self) -> float:
        """The pressure [Pa] of the true critical point; NaN if this composition has none."""
        return self._equation.pc if self._equation.has_critical_point else math.nan

    @property
    def _caution(self) -> str:
        polar = [name for name in self._fractions if name in _ASSOCIATING and len(self._fractions) > 1]
        return " and ".join(polar) and (
            f"mixtures with {' or '.join(polar)} are untested. Hydrogen bonds defeat these mixing rules, "
            "above all in a liquid, and hydrates and ice are not detected."
        )

    def __getstate__(self) -> dict[str, object]:
        return {"version": 1, "name": self.name, "x": self._fractions, "reference": self._equation.datum}

    def __setstate__(self, stored: Json) -> None:
        self._build(stored["name"], stored["x"], stored["reference"])

    def _evidence(self) -> str:
        sets = bundled("datasets")["sets"].values()
        alike = [entry for entry in sets if {*entry.get("components", ())} == {*self._fractions}]
        measured = [
            f"{entry['credit']} ({_QUANTITIES[entry['quantity']]}: {entry['verdict']})" for entry in alike
        ]
        if not measured:
            return "these components are compared with no measurements here"
        return f"these components are compared with the measurements of {'; '.join(dict.fromkeys(measured))}"

    def __repr__(self) -> str:
        eos = self._equation
        point = f"Tc = {eos.Tc:.7g} K, rhoc = {eos.rhoc:.4g} kg/m3, pc = {eos.pc / 1e6:.6g} MPa"
        phases = "two-phase states are refused; solids are not detected"
        if (unsure := eos.envelope.unsure) < math.inf:
            phases += (
                f". From {max(unsure, 0):.4g} kg/m3 the envelope is incomplete, and each state is tested"
            )
        lines = {"untested": self._caution, "tested": self._evidence(), **_TRUST} | {
            "mole fractions": ", ".join(f"{name} {x:.7g}" for name, x in self._fractions.items()),
            "critical point": point if eos.has_critical_point else "none was found at this composition",
            "equation of state": f"the multi-fluid Helmholtz energy of CoolProp {_coolprop.version()}",
            "phases": phases,
        }
        return display.wrapped(f"Mixture: {self.name}", [line for line in lines.items() if line[1]])
