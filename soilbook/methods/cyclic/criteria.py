"""When a specimen liquefies, and what the two ends of its record show. Rows come with their fractions."""

from typing import NamedTuple

import numpy as np

from soilbook.methods.constants import KPA_PER_MPA
from soilbook.methods.cyclic.counting import Samples, running_median
from soilbook.methods.cyclic.loops import SHEAR_PER_AXIAL_STRAIN, SHEAR_PER_DEVIATOR, History
from soilbook.methods.lines import fit_line, r_squared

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


def double_amplitude_reached(history: History, limit: float) -> float | None:
    """Where the range of strain from N - 1 to N first reaches the limit."""
    start = history.count.start
    strain, cycle = despiked(history.strain)[start:], history.cycle[start:]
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
    """A line through the first loading, up to a quarter of its peak strain; further if noise hides the slope there.

    None if even the whole of it has too few samples, or too scattered.
    """
    rows = history.count.first_rows(1)
    strain, stress = history.strain[rows], history.stress[rows]
    move = np.abs(strain - strain[0])
    per_strain, per_stress = (SHEAR_PER_AXIAL_STRAIN, SHEAR_PER_DEVIATOR) if history.triaxial else (1, 1)
    for share in (0.25, 0.5, 1):
        size = max(3, int(np.argmax(move >= share * move.max())) + 1)
        if size > np.argmax(move) + 1 or not np.ptp(strain[:size]) > 0:
            return None
        line = fit_line(strain[:size], stress[:size])
        if line.slope > 0 and r_squared(line, strain[:size], stress[:size]) >= 0.9:
            modulus = 100 * line.slope * per_stress / per_strain / KPA_PER_MPA
            return Slope(modulus, per_strain * move[:size].max(), size)
    return None
