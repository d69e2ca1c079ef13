"""The crossover equations applied to one fluid, at a single-phase state or a 1-D array of them."""

from dataclasses import dataclass, replace

import numpy as np

import critvisc_core as core
from critvisc._fluid._coolprop import transport_model
from critvisc._fluid.eos.base import EquationOfState, Response
from critvisc._fluid.eos.scaled import BETA, ScaledPatch
from critvisc._fluid.float_or_array import INF, NAN, Values, anywhere, is_nan, positive_or_nan, where
from critvisc._fluid.states.arrays import checked
from critvisc._fluid.states.domain import domain
from critvisc._fluid.states.faults import Answer, Doubt, Fault, Faults, flag
from critvisc._fluid.transport.backgrounds.base import Background, Correlation
from critvisc._fluid.transport.backgrounds.rough import rough_conductivity
from critvisc._fluid.transport.constants import ESTIMATED, PREFIX, Route, coexistence_amplitude
from critvisc._fluid.transport.fluctuations import enhancement_1981, with_limits
from critvisc._fluid.transport.true_length import fluctuations_of
from critvisc.linear_model import LinearModel

# The backgrounds that a formula stands on.
VISCOSITY, CONDUCTIVITY, BOTH = ("viscosity",), ("conductivity",), ("viscosity", "conductivity")


@dataclass(slots=True)
class Points(Response[Values]):
    """States with their thermodynamics and the size of their fluctuations."""

    cp: Values
    chi: Values  # the reduced susceptibility
    xi: Values
    faults: Faults
    doubts: list[Doubt]
    backgrounds: dict[Correlation, Values]  # each is computed once, by `background`

    def background(self, correlation: Correlation) -> Values:
        """NaN where it has no positive value."""
        if correlation not in self.backgrounds:
            self.backgrounds[correlation] = positive_or_nan(correlation(self.T, self.rho, self.readings))
        return self.backgrounds[correlation]

    def speed_of_sound(self) -> Values:
        """In a form that stays finite where cp does not."""
        return (abs(self.dp_drho) + self.T * (self.dp_dT / self.rho) ** 2 / self.cv) ** 0.5

    def answer(self, *values: Values) -> Answer:
        return checked(values, self.faults, self.doubts)


class Transport:
    def __init__(self, eos: EquationOfState, background: Background, route: Route, scaled: bool) -> None:
        self.eos, self.route, self.domain = eos, route, domain(eos)
        self.constants = constants = {name: value for name, (value, _) in route.constants.items()}
        self.background, self._viscous = background, fluctuations_of(eos, constants, constants["xi0"])
        own = {name.removeprefix(PREFIX): x for name, x in constants.items() if name.startswith(PREFIX)}
        self._thermal = fluctuations_of(eos, constants | own, constants["xi0"])
        every = tuple(dict.fromkeys(output for part in background if part for output in part.outputs))
        viscous = background.viscosity.outputs if route.model == "1981" else every
        self._further = {(): (), VISCOSITY: viscous, CONDUCTIVITY: every, BOTH: every}
        # With no correlation, H takes the rough conductivity, as in saved fits, unless all is estimated.
        has_correlation = bool(transport_model(eos.name, "conductivity"))
        self._is_rough = not has_correlation and background.viscosity.source != ESTIMATED
        self.scaled, self.true_exponents = bool(scaled), bool(scaled) or eos.true_exponents
        self._response = eos.response
        if scaled:
            model = LinearModel(BETA, constants["gamma"], coexistence_amplitude(eos), constants["Gamma"])
            self._response = ScaledPatch(eos, model, self._viscous.unit, self._viscous.regular).response
        if route.model == "1981" and "qc_inv" not in constants:
            constants["qc_inv"] = self.critical_qc_inv()
            route.constants["qc_inv"] = constants["qc_inv"], "1981 (2.12) at the critical point"

    @np.errstate(all="ignore")
    def critical_qc_inv(self) -> float:
        points = self.points(np.array([self.eos.Tc]), np.array([self.eos.rhoc]), BOTH)
        qc = core.critical_background_wave_number(
            Tc=self.eos.Tc,
            pc=self._viscous.unit * self.eos.rhoc**2,
            dp_dT=points.dp_dT[0],
            Gamma=self.constants["Gamma"],
            xi0=self.constants["xi0"],
            eta_bar=self.background_viscosity(points)[0],
            lambda_bar=self._conductivity_in_viscosity(points)[0],
        )
        if np.isnan(qc):
            raise ValueError(
                "the background has no value at the critical point, which 1/qC needs: give qc_inv"
            )
        return float(1 / qc)

    def need_conductivity(self) -> None:
        if self.route.conductivity_model is None:
            raise ValueError(
                f"CoolProp has no thermal conductivity correlation for {self.eos.name}; "
                "leave out background='coolprop' for an estimate"
            )

    def points(self, T: Values, rho: Values, quantities: tuple[str, ...] = ()) -> Points[Values]:
        """Naming the ``quantities`` that will be wanted saves a second pass, and brings their doubts."""
        at = self._response(T, rho, self._further[quantities])
        dp_drho, cv = at.dp_drho, where(at.cv > 0, at.cv, NAN)
        if anywhere(critical := self.domain.is_critical(T, rho)):
            dp_drho, cv = where(critical, 0.0, dp_drho), where(critical & self.eos.true_exponents, INF, cv)
        chi = self._viscous.unit * rho / dp_drho
        xi = self._viscous.correlation_length(T, rho, chi)
        cp = cv + T * (at.dp_dT / rho) ** 2 / abs(dp_drho)

        faults, too_high = 0, at.p > self.domain.p_max * (1 + 1e-9)
        if anywhere(too_high | is_nan(at.p + xi + cv)):
            faults = flag(flag(0, too_high, Fault.PRESSURE), is_nan(at.p), Fault.FAILED)
            faults = flag(flag(faults, is_nan(xi), Fault.UNSTABLE), is_nan(cv), Fault.FAILED)
        doubts = self.doubts(T, rho, at.p, quantities)
        return Points(
            T, rho, at.p, at.dp_dT, dp_drho, cv, cp, chi, xi, faults, doubts, {}, readings=at.readings
        )

    def doubts(self, T: Values, rho: Values, p: Values, quantities: tuple[str, ...]) -> list[Doubt]:
        return [doubt for name in quantities for doubt in getattr(self.background, name).doubts(T, rho, p)]

    def background_viscosity(self, points: Points[Values]) -> Values:
        return points.background(self.background.viscosity)

    def background_conductivity(self, points: Points[Values]) -> Values:
        return points.background(self.background.conductivity)

    def conductivity_or_estimate(self, points: Points[Values]) -> Values:
        """The background conductivity, or a rough one where the background gives none."""
        background = self.background_conductivity(points)
        if not anywhere(lacking := is_nan(background)):
            return background
        estimate = rough_conductivity(self.eos, points.T, points.rho)
        return where(lacking, positive_or_nan(estimate), background)

    def _conductivity_in_viscosity(self, points: Points[Values]) -> Values:
        if self._is_rough:
            return positive_or_nan(rough_conductivity(self.eos, points.T, points.rho))
        return self.conductivity_or_estimate(points)

    def _crossover_arguments(
        self, points: Points[Values], conductivity: Values, qd_inv: float
    ) -> tuple[Values, Values, Values, Values]:
        """(qD xi, y_alpha, y_beta, y_gamma); NaN where xi is 0 or inf, which `with_limits` serves."""
        xi: Values = positive_or_nan(points.xi)
        least_cp = points.cv * (1 + 1e-12)  # they are equal at water's density maximum
        cp: Values = where(points.cp < least_cp, least_cp, points.cp)
        return xi / qd_inv, *core._crossover_parameters(
            points.T, points.rho, xi, cp, points.cv, self.background_viscosity(points), conductivity
        )

    def enhancement(self, points: Points[Values]) -> Values:
        """eta / eta_bar."""
        constants = self.constants
        if constants["x_eta"] == 0:
            return where(is_nan(points.xi), NAN, 1.0)
        if self.route.model == "1981":
            return enhancement_1981(points.xi, constants)
        conductivity = self._conductivity_in_viscosity(points)
        H = core._h_1988(*self._crossover_arguments(points, conductivity, constants["qd_inv"]))
        return core.viscosity_ratio(with_limits(points.xi, H), constants["x_eta"])

    def viscosity(self, points: Points[Values]) -> Values:
        return self.background_viscosity(points) * self.enhancement(points)

    def conductivity(self, points: Points[Values]) -> Values:
        viscosity, correlation, denominator = self.background
        if self.route.conductivity_model == "empirical":
            compressibility = 1 / (points.rho * points.dp_drho)
            total = correlation.with_own_term(points.T, points.rho, compressibility, points.dp_dT)
            return where(points.xi == INF, INF, positive_or_nan(total))
        if self.route.conductivity_model == "1988":
            return points.background(correlation) + self._full_1988(points)
        if self.scaled:  # as the Stokes-Einstein law has it
            eta = self.viscosity(points)
        elif correlation.divides_by_enhanced_viscosity:
            eta = points.background(denominator or viscosity) * self.enhancement(points)
        else:
            eta = points.background(denominator or viscosity)
        if self.eos.true_exponents and anywhere(share := self._thermal.true_share(points.T, points.rho)):
            eta = eta ** (1 - share) * self.viscosity(points) ** share  # far out, as the correlation has it
        return points.background(correlation) + self._thermal.simplified_conductivity(
            points.T, points.rho, points.chi, points.cp, points.cv, eta
        )

    def thermal_diffusivity(self, points: Points[Values]) -> Values:
        return where(points.cp == INF, 0, self.conductivity(points) / (points.rho * points.cp))

    def prandtl(self, points: Points[Values]) -> Values:
        return where(points.xi == INF, INF, self.viscosity(points) * points.cp / self.conductivity(points))

    def conductivity_onset(self, points: Points[Values]) -> tuple[Values, Values, float]:
        """(x, a, n): where x turns positive, the critical conductivity sets in as a x^n of the background.

        x is the excess susceptibility over Gamma, with its sign.
        """
        fluctuations = self._viscous if self.route.conductivity_model == "1988" else self._thermal
        constants, small_x = fluctuations.constants, 1e-6
        Gamma, n = constants["Gamma"], constants["nu"] / constants["gamma"]
        regular = fluctuations.regular(points.T, points.rho)
        # The same states, but for a susceptibility that has only just an excess:
        cp = points.cv + (points.cp - points.cv) * regular / points.chi
        xi = 0 * cp + fluctuations.length(small_x * Gamma)
        onset = replace(points, chi=regular + small_x * Gamma, xi=xi, cp=cp)
        share = self.conductivity(onset) / self.background_conductivity(points) - 1
        return (points.chi - regular) / Gamma, share / small_x**n, n

    def _full_1988(self, points: Points[Values]) -> Values:
        """The critical conductivity by 1988 (8)."""
        cutoff = self._thermal.constants["qd_inv"]
        arguments = self._crossover_arguments(points, self.background_conductivity(points), cutoff)
        omega, _ = core.olchowy_sengers(*arguments)
        omega0 = core.omega_zero(*arguments, points.rho / self._viscous.rhoc)
        diffusivity = core.critical_diffusivity(
            points.T, self.viscosity(points), points.xi, omega, omega0, self.constants["R_D"]
        )
        return with_limits(points.xi, points.rho * points.cp * diffusivity)
