"""The two shapes of G / Gmax against shear strain (%), and their fits to measured points."""

import math
from typing import NamedTuple

import numpy as np

from soilbook.methods.lines import fit_line
from soilbook.rules import Column, NoResult, Value

LN_10 = math.log(10)
HIGHEST_FLOOR = 0.3
LEAST_FALL = 0.02  # of the modulus, from the smallest strain to the largest
# Beyond these a fit has run away: its points show no fall of modulus, or no trend at all.
CENTRES = (-5.0, 2.0)  # log10 of the reference strain
EXPONENTS = (0.1, 5.0)


def hyperbola(strain: Value, reference_strain: Value, exponent: Value) -> Value:
    return 1 / (1 + (strain / reference_strain) ** exponent)


class Sigmoid(NamedTuple):
    """Sig4, y0 + b / (1 + exp((x0 - log γ) / c)), which is a hyperbola of height b on a floor y0."""

    height: float
    width: float
    centre: float
    floor: float

    @classmethod
    def of_hyperbola(cls, height: float, exponent: float, centre: float, floor: float) -> "Sigmoid":
        return cls(height, -1 / (exponent * LN_10), centre, floor)

    @property
    def exponent(self) -> float:
        return -1 / (self.width * LN_10)

    @property
    def peaks(self) -> bool:
        """Whether the stress γ G(γ) stops rising somewhere."""
        k = self.exponent
        return k > 1 and self.floor <= self.height * (k - 1) ** 2 / (4 * k)

    def ratio(self, strain: Value) -> Value:
        return self.floor + self.height * hyperbola(strain, 10**self.centre, self.exponent)


class Hyperbola(NamedTuple):
    reference_strain: float
    exponent: float
    top: float  # its value at zero strain


def _enough(strain: Column, parameters: int) -> None:
    if len(np.unique(strain)) <= parameters:
        raise NoResult("too_few_for_modulus_curve", least=parameters + 1)


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] + 0.01 < value < limits[1] - 0.01


def fit_hyperbola(strain: Column, modulus: Column, *, free_top: bool = False) -> Hyperbola:
    """Least squares on the logarithm of G / Gmax or, with a free top, of G itself."""
    from scipy.optimize import least_squares

    _enough(strain, 2 + free_top)
    if fit_line(np.log(strain), np.log(modulus)).slope * np.ptp(np.log(strain)) > -LEAST_FALL:
        raise NoResult("modulus_does_not_fall")

    def gaps(guess: Column) -> Column:
        return np.log(modulus / hyperbola(strain, 10 ** guess[0], guess[1]))

    def residuals(guess: Column) -> Column:
        return gaps(guess) - np.mean(gaps(guess)) * free_top

    start = (np.clip(np.mean(np.log10(strain)), -4, 1), 0.9)
    best = least_squares(residuals, start, bounds=np.transpose([CENTRES, EXPONENTS]), gtol=1e-14).x
    if not (_within(best[0], CENTRES) and _within(best[1], EXPONENTS)):
        raise NoResult("modulus_does_not_fall")
    return Hyperbola(10 ** best[0], best[1], math.exp(np.mean(gaps(best)) * free_top))


def fit_sigmoid(strain: Column, modulus_ratio: Column, height: float) -> Sigmoid:
    """Least squares on the logarithm of G / Gmax, from the hyperbola of the same points."""
    from scipy.optimize import least_squares

    _enough(strain, 3)
    first = fit_hyperbola(strain, modulus_ratio)

    def residuals(guess: Column) -> Column:
        return np.log(modulus_ratio / Sigmoid.of_hyperbola(height, *guess).ratio(strain))

    start = (first.exponent, math.log10(first.reference_strain), min(0.01, np.min(modulus_ratio) / 10))
    bounds = np.transpose([EXPONENTS, CENTRES, (0, HIGHEST_FLOOR)])
    exponent, centre, floor = least_squares(residuals, start, bounds=bounds, gtol=1e-14).x
    if not (_within(centre, CENTRES) and _within(exponent, EXPONENTS)):
        raise NoResult("modulus_does_not_fall")
    return Sigmoid.of_hyperbola(height, exponent, centre, round(floor, 9))  # the solver only nears a bound
