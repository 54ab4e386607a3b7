"""When a specimen liquefies, and what the two ends of its record show. Rows come with their fractions."""

from typing import NamedTuple

import numpy as np

from soilbook.methods.constants import KPA_PER_MPA
from soilbook.methods.cyclic.counting import Count, Samples, noise_of, running_median
from soilbook.methods.cyclic.loops import SHEAR_PER_AXIAL_STRAIN, SHEAR_PER_DEVIATOR, History

UNFILTERED_ROWS = 3  # a loose sand can collapse within so many, and the logger stop there

# Pore pressure is accelerating if the last cycle adds this much to ru, and this many times what the one before added.
LEAST_RISE = 0.03
LEAST_GROWTH = 1.2


def despiked(values: Samples) -> Samples:
    smooth = running_median(values)
    smooth[-UNFILTERED_ROWS:] = values[-UNFILTERED_ROWS:]
    return smooth


def first_reaching(signal: Samples, limit: float, start: int = 0) -> float | None:
    reached = signal[start:] >= limit
    row = start + int(np.argmax(reached))
    if not reached[row - start]:
        return None
    if row == start:
        return float(row)
    return float(row - (signal[row] - limit) / (signal[row] - signal[row - 1]))


def double_amplitude_reached(count: Count, strain: Samples, limit: float) -> float | None:
    """Where the range of strain from N - 1 to N first reaches the limit."""
    start = count.start
    strain, cycle = strain[start:], count.cycle[start:]
    # Cut at whole N, a window is the tail of one block and the head of the next.
    whole = np.arange(np.floor(cycle[0]) + 1, cycle[-1])
    cuts = np.unique([0, *np.searchsorted(cycle, whole, "right"), len(cycle)])

    def ranges(block: int) -> Samples:
        before, begin, end = cuts[max(block - 1, 0)], cuts[block], cuts[block + 1]
        tail = np.searchsorted(cycle[before : begin + 1], cycle[begin:end] - 1)
        high, low = (
            side(side.accumulate(strain[begin:end]), side.accumulate(strain[before : begin + 1][::-1])[::-1][tail])
            for side in (np.maximum, np.minimum)
        )
        return np.asarray(high - low)

    high, low = np.maximum.reduceat(strain, cuts[:-1]), np.minimum.reduceat(strain, cuts[:-1])
    high[1:], low[1:] = np.maximum(high[1:], high[:-1]), np.minimum(low[1:], low[:-1])
    for block in np.flatnonzero(high - low >= limit).tolist():
        previous = ranges(block - 1)[-1] if block else 0.0
        if (row := first_reaching(np.append(previous, ranges(block)), limit)) is not None:
            return float(start + cuts[block] + row - 1)
    return None


class Ending(NamedTuple):
    """ru at the last row, and what it gained over the last cycle and the one before."""

    ratio: float
    rise: float
    earlier_rise: float

    @property
    def accelerating(self) -> bool:
        return self.rise > max(LEAST_RISE, LEAST_GROWTH * self.earlier_rise)


def ending_of(cycle: Samples, ratio: Samples) -> Ending:
    """Whole cycles apart, so that the swing of ru within a cycle drops out; halves of a record shorter than two."""
    span = min(1.0, (cycle[-1] - cycle[0]) / 2)
    earlier, before = np.interp(cycle[-1] - span * np.array([2, 1]), cycle, ratio)
    last = float(np.max(ratio[-UNFILTERED_ROWS:]))
    return Ending(last, last - float(before), float(before - earlier))


class Slope(NamedTuple):
    shear_modulus: float
    shear_strain: float  # as far as the line was fitted
    readings: int


def initial_slope(history: History) -> Slope | None:
    """A line through the fewest first readings that carry a tenth of the peak stress and fix its slope within 10 %.

    Strain is regressed on stress, as it is the noisier channel at small loads. None if no readings up to the peak do.
    """
    rows = history.count.first_rows(1)
    strain, stress = (values[rows] - values[rows][0] for values in (history.strain, history.stress))
    steps = np.abs(np.diff(strain))
    if not steps.any():
        return None
    rounding = steps[steps > 0].min() / np.sqrt(12)
    noise = max(noise_of(history.strain[history.count.first_rows(4)]), rounding)

    size = np.arange(1, len(strain) + 1)
    spread = np.cumsum(stress**2) - np.cumsum(stress) ** 2 / size
    with np.errstate(divide="ignore", invalid="ignore"):
        compliance = (np.cumsum(stress * strain) - np.cumsum(stress) * np.cumsum(strain) / size) / spread
        sure = noise / np.sqrt(spread) < 0.1 * compliance
    sure &= (size >= 3) & (np.abs(stress) >= 0.1 * np.abs(stress).max())
    if not sure[: np.argmax(np.abs(stress)) + 1].any():
        return None
    last = int(np.argmax(sure))
    per_strain, per_stress = (SHEAR_PER_AXIAL_STRAIN, SHEAR_PER_DEVIATOR) if history.triaxial else (1, 1)
    modulus = 100 * per_stress / (per_strain * compliance[last]) / KPA_PER_MPA
    return Slope(modulus, per_strain * np.abs(strain[: last + 1]).max(), last + 1)
