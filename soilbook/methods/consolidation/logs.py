"""The loads of an oedometer test in a logger record, whose stress is measured and so never twice the same."""

import numpy as np

from soilbook.methods.consolidation.compression_curve import ends_of_loads
from soilbook.rules import Column, Record

GAUGES = ("dial_reading", "increment_compression")
STATES = ("void_ratio", "vertical_strain", "dial_reading")
LONGEST_TABLE = 200  # rows: a longer record is a log
SHORTEST_HOLD = 10  # rows


def _scatter(stress: Column) -> float:
    """Some six standard deviations of a log's noise."""
    return 4 * float(np.median(np.abs(np.diff(stress, 2)))) if len(stress) > LONGEST_TABLE else 0.0


def _holds(stress: Column) -> Column | None:
    """The last row of each load, if the record dwells on a few that are well apart."""
    ends = ends_of_loads(stress, _scatter(stress))
    sizes = np.diff(ends, prepend=-1)
    held = sizes >= SHORTEST_HOLD
    loads = stress[ends[held]]
    apart = np.abs(np.diff(loads)) > 0.1 * np.maximum(loads[1:], loads[:-1])
    return ends[held] if sizes[held].sum() > 0.8 * len(stress) and 2 * apart.sum() >= len(apart) else None


def stress_of(record: Record) -> Column:
    """A load cell at rest reads a little either side of zero."""
    stress = record["vertical_stress"]
    at_rest = (stress <= _scatter(stress)) & (stress > -stress.max() / 100)
    return np.where(at_rest, 0.0, stress)


def curve_rows(stress: Column) -> Column:
    """Every row of a table. Of a log: the end of each load, or steps that stand clear of the noise on a steady one."""
    rows = _holds(stress)
    if rows is None:
        rows = ends_of_loads(stress, _scatter(stress)) if len(stress) > LONGEST_TABLE else np.arange(len(stress))
    return np.union1d([0], rows) if stress[0] == 0 else rows


def stages(record: Record) -> Column | None:
    """The increment of each time reading, in a record that numbers several."""
    if not (record.choose("increment") and record.choose("time") and record.choose(*GAUGES)):
        return None
    return record["increment"] if 1 < len(np.unique(record["increment"])) < len(record) else None


def holds_the_curve(record: Record) -> bool:
    """Rather than time readings, which may come with a stress and a strain too."""
    if not record.choose("vertical_stress") or stages(record) is not None:
        return False
    if not (record.choose("time") and record.choose(*GAUGES)):
        return True
    stress = stress_of(record)
    holds = _holds(stress)
    # One load, with the readings taken while it went on, has most of its rows near its last stress.
    return bool(
        np.mean(np.isclose(stress, stress[-1], rtol=0.1)) < 0.5 if holds is None else sum(stress[holds] > 0) > 1
    )


def clock_runs_on(record: Record) -> bool:
    return stages(record) is not None and bool(np.all(np.diff(record["time"]) >= 0))
