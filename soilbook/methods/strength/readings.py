"""What the shear tests share: readings typed or logged, a proving ring, and points between two readings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from soilbook.methods.constants import KPA_PER_N_CM2, NOISE
from soilbook.methods.lines import interpolate
from soilbook.rules import Column, Given, Method, Notice, Record, Value

READINGS = "readings"
RING = ("ring_factor", "ring_zero", "friction_force")

# Gauges are seldom zeroed at the start of shearing. A load cell is taken as it reads.
_FROM_FIRST_SAMPLE = {
    "time",
    "horizontal_displacement",
    "vertical_displacement",
    "axial_displacement",
    "axial_strain",
    "volume_change",
    "volumetric_strain",
}


def read_channels(
    record: Record, required: Sequence[Sequence[str]], optional: Sequence[Sequence[str]]
) -> dict[str, Column]:
    """One channel of each group of alternatives."""
    keys = [*(record.require(*group) for group in required), *(record.choose(*group) for group in optional)]
    return {key: record[key] - record[key][0] if key in _FROM_FIRST_SAMPLE else record[key] for key in keys if key}


def where_typed(word: str) -> Callable[..., str]:
    """A rule that gives this word to the rows in which `value` is typed."""

    def typed(value: Given) -> str:
        return word

    return typed


def add_source(method: Method, name: str, keys: Sequence[str]) -> None:
    """A working that names which of these columns was measured, or `none`. The others are derived from it."""

    def logged(record: Record) -> str | None:
        return record.choose(*keys)

    def first_typed(names: Column) -> str:
        return next(key for key in keys if key in set(names))

    for key in keys:
        method.working(where_typed(key), table=READINGS, gives=name, using={"value": key})
    method.working(first_typed, over=READINGS, gives=name, using={"names": name})
    method.working(logged, gives=name)
    method.working(lambda: "none", gives=name)


def ring_force(ring_reading: Value, ring_factor: Value, ring_zero: Value, friction_force: Value = 0) -> Value:
    return ring_factor * (ring_reading - ring_zero) - friction_force


def stress_of_ring(force: Value, area: Value) -> Value:
    """The ring's force is already net of friction."""
    return KPA_PER_N_CM2 * force / area


def stress_of_force(force: Value, area: Value, friction_force: Value = 0) -> Value:
    return stress_of_ring(force - friction_force, area)


def add_ring(method: Method, gives: str) -> None:
    """The force of a proving ring."""

    def uncalibrated(ring_reading: Column, ring_factor: Value | None = None) -> Iterator[Notice]:
        if ring_factor is None:
            yield Notice("ring_without_factor", at="ring_reading", row=0)

    method.formula(ring_force, table=READINGS, gives=gives)
    method.error(uncalibrated, over=READINGS)


def friction_not_taken_off(friction_force: Value) -> Iterator[Notice]:
    if friction_force:
        yield Notice("correction_not_applied", at="friction_force", key="friction_force")


def add_gauge_checks(method: Method, *, travel: str, load: str, others: Sequence[str] = ()) -> None:
    """A load of the wrong sign, and gauges typed as they read: a table is taken as counting from zero."""

    def load_reversed(stress: Column) -> Iterator[Notice]:
        # Twice, since a reversal in a shear box may pull as hard as it pushed.
        if 0 < 2 * np.max(stress) < -np.min(stress):
            yield Notice("load_reversed", key=load, least=np.min(stress), most=np.max(stress))

    def moved_without_load(moved: Column, stress: Column) -> Iterator[Notice]:
        if abs(stress[0]) <= NOISE and abs(moved[0]) > 0.05 * np.ptp(moved):
            yield Notice("gauge_not_zeroed", at=travel, row=0, key=travel)

    def add_other(key: str) -> None:
        def read_before_moving(moved: Column, gauge: Column) -> Iterator[Notice]:
            if abs(moved[0]) <= NOISE and abs(gauge[0]) > 0.05 * np.ptp(gauge):
                yield Notice("gauge_not_zeroed", at=key, row=0, key=key)

        method.warning(read_before_moving, over=READINGS, using={"moved": travel, "gauge": key})

    method.error(load_reversed, over=READINGS, using={"stress": load})
    method.warning(moved_without_load, over=READINGS, using={"moved": travel, "stress": load})
    for key in others:
        add_other(key)


def turns_over(travel: Column, merit: Column) -> bool:
    """Whether the highest point is a peak. A logger's noise puts that of a rising curve a few samples from its end."""
    best = int(np.argmax(merit))
    return bool(abs(travel[-1] - travel[best]) > 0.02 * abs(travel[-1]) or np.min(merit[best:]) < 0.98 * merit[best])


@dataclass(frozen=True)
class Position:
    """A reading, or a point between two. A `before` of None is the origin, which the table leaves out."""

    before: int | None
    after: int

    @classmethod
    def on(cls, row: int) -> "Position":
        return cls(int(row), int(row))

    @classmethod
    def reaching(cls, values: Column, target: float) -> "Position | None":
        """Where the values first reach the target."""
        reached = np.flatnonzero(values >= target - NOISE)
        if not len(reached):
            return None
        row = int(reached[0])
        return cls.on(row) if values[row] <= target + NOISE else cls(row - 1 if row else None, row)

    def read(self, values: Column, along: Column, target: Value, at_origin: Value = 0) -> Value:
        """Interpolated where `along` equals the target, unless this is a reading."""
        if self.before == self.after:
            return values[self.after]
        x, y = (0, at_origin) if self.before is None else (along[self.before], values[self.before])
        return interpolate(target, x, along[self.after], y, values[self.after])
