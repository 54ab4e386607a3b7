"""What the whole compression curve of an oedometer test gives: its indices and the preconsolidation stress."""

from collections.abc import Iterator

import numpy as np

from soilbook.methods.consolidation import compression_curve as curve
from soilbook.methods.consolidation.compression_curve import Construction, Envelope, Strokes
from soilbook.methods.consolidation.readings import INCREMENTS
from soilbook.methods.lines import Line, fit_line
from soilbook.methods.selection import same
from soilbook.rules import Column, Given, Method, NoResult, Notice, Table, Value

PRECONSOLIDATION = {
    "casagrande": "casagrande_preconsolidation_stress",
    "pacheco silva": "pacheco_silva_preconsolidation_stress",
    "becker": "becker_preconsolidation_stress",
}


def envelope(vertical_stress: Column, void_ratio: Column) -> Envelope:
    rows = curve.envelope_rows(vertical_stress)
    if len(rows) < 2:
        raise NoResult("one_load_only")
    return Envelope(rows, vertical_stress[rows], void_ratio[rows])


def envelope_increments(envelope: Envelope, increments: Table) -> Column:
    """The envelope's rows, counted in the whole table."""
    plotted = increments.used & np.isfinite(increments["vertical_stress"] + increments["void_ratio"])
    return np.asarray(np.flatnonzero(plotted)[envelope.rows])


def virgin_points(
    envelope: Envelope, virgin_line_from: Given | None = None, virgin_line_to: Given | None = None
) -> Column:
    if virgin_line_from is None and virgin_line_to is None:
        points = envelope.steepest_stretch()
    else:
        points = envelope.between(virgin_line_from or 0, virgin_line_to or np.inf)
    if fit_line(envelope.x[points], envelope.void_ratio[points]).slope > -1e-9:
        raise NoResult("void_ratio_does_not_fall")
    return points


def virgin_line_ends(envelope: Envelope, virgin_points: Value) -> tuple[float, float]:
    return envelope.stress[virgin_points[0]], envelope.stress[virgin_points[-1]]


def virgin_rows(envelope: Envelope, virgin_points: Value) -> Column:
    return np.asarray(envelope.rows[virgin_points])


def compression_index(vertical_stress: Column, void_ratio: Column, virgin_rows: Value) -> Value:
    return -fit_line(np.log10(vertical_stress[virgin_rows]), void_ratio[virgin_rows]).slope


def virgin_line(envelope: Envelope, virgin_points: Value, compression_index: Value) -> Line:
    """An entered index turns the line about the centre of its points."""
    x, void_ratio = np.mean(envelope.x[virgin_points]), np.mean(envelope.void_ratio[virgin_points])
    return Line(np.float64(-compression_index), void_ratio + compression_index * x)


def virgin_strokes(envelope: Envelope, virgin_line: Line, initial_void_ratio: Value = 0.0) -> Strokes:
    top = max(initial_void_ratio, envelope.void_ratio.max())
    x = np.array([max(virgin_line.reaches(top), envelope.x[0]), envelope.x[-1]])
    return Strokes(10**x, virgin_line.at(x))


def first_loop(vertical_stress: Column, void_ratio: Column) -> tuple[int, int, int]:
    return curve.first_loop(vertical_stress)


def loop_indices(vertical_stress: Column, void_ratio: Column, first_loop: tuple[int, int, int]) -> tuple[Value, Value]:
    """The chords of the first unloading and of the reloading after it."""
    top, foot, back = first_loop

    def chord(row: int) -> Value:
        return (void_ratio[foot] - void_ratio[row]) / np.log10(vertical_stress[row] / vertical_stress[foot])

    return chord(top), chord(back)


def max_curvature_stress(envelope: Envelope, virgin_points: Value) -> float:
    return envelope.sharpest_bend(virgin_points[0])


def casagrande(envelope: Envelope, virgin_line: Line, max_curvature_stress: Value) -> Construction:
    return curve.casagrande(envelope, virgin_line, max_curvature_stress)


def pacheco_silva(
    envelope: Envelope, virgin_line: Line, initial_void_ratio: Value, max_curvature_stress: Value
) -> Construction:
    """It makes no use of the bend, but a curve without one has no preconsolidation stress."""
    return curve.pacheco_silva(envelope, virgin_line, initial_void_ratio)


def becker(
    envelope: Envelope, envelope_increments: Value, increments: Table, virgin_points: Value, max_curvature_stress: Value
) -> Construction:
    energy = increments["strain_energy"][envelope_increments]
    return curve.becker(envelope.stress, energy, virgin_points, max_curvature_stress)


def stress_of(construction: Construction) -> float:
    return construction.stress


def overconsolidation_ratio(preconsolidation_stress: Value, in_situ_effective_stress: Value) -> Value:
    return preconsolidation_stress / in_situ_effective_stress


def _add_virgin_median(method: Method, key: str) -> None:
    def virgin_median(increments: Table, envelope_increments: Value, virgin_points: Value) -> Value:
        """The increment that ends at the line's first point began before it."""
        values = increments[key][envelope_increments[virgin_points[1:]]]
        if np.isnan(values).all():
            raise NoResult("none_on_virgin_line", key=key)
        return np.median(values[np.isfinite(values)])

    method.formula(virgin_median, gives=key)


def doubtful_virgin_line(
    envelope: Envelope,
    virgin_points: Value,
    compression_index: Value,
    virgin_line_from: Given | None = None,
    virgin_line_to: Given | None = None,
) -> Iterator[Notice]:
    last = virgin_points[-1]
    if (chord := -envelope.chords[last - 1]) > 1.25 * compression_index:
        yield Notice("virgin_line_still_bending", chord=chord)
    if virgin_line_from is None and virgin_line_to is None and envelope.stress[last] < envelope.stress[-1] / 2:
        yield Notice("virgin_line_ends_early", end=envelope.stress[last], largest=envelope.stress[-1])


def unusable_picks(
    envelope: Envelope,
    virgin_line_from: Given | None = None,
    virgin_line_to: Given | None = None,
    max_curvature_stress: Given | None = None,
) -> Iterator[Notice]:
    try:
        if virgin_line_from or virgin_line_to:
            virgin_points(envelope, virgin_line_from, virgin_line_to)
        if max_curvature_stress:
            envelope.tangent(max_curvature_stress)
    except NoResult as missing:
        yield Notice("curve_pick_unusable", reason=missing.notice)


def no_clear_bend(
    casagrande: Value | None = None, pacheco_silva: Value | None = None, becker: Value | None = None
) -> Iterator[Notice]:
    stresses = [stress for stress in (casagrande, pacheco_silva, becker) if stress is not None]
    if stresses and max(stresses) > 1.5 * min(stresses):
        yield Notice("preconsolidation_stresses_differ", low=min(stresses), high=max(stresses))


def add_to(method: Method) -> None:
    method.working(envelope, over=INCREMENTS)
    method.working(first_loop, over=INCREMENTS)
    for working in (envelope_increments, virgin_points, virgin_rows, virgin_line, virgin_strokes):
        method.working(working)
    method.step(virgin_line_ends, gives=("virgin_line_from", "virgin_line_to"))
    method.formula(compression_index, over=INCREMENTS)
    method.formula(loop_indices, over=INCREMENTS, gives=("swelling_index", "recompression_index"))
    method.step(max_curvature_stress)
    for construction, (name, key) in zip((casagrande, pacheco_silva, becker), PRECONSOLIDATION.items(), strict=True):
        method.working(construction)
        method.step(stress_of, gives=key, using={"construction": construction.__name__})
        option = {"when": {"preconsolidation_method": name}, "using": {"value": key}}
        method.formula(same, gives="preconsolidation_stress", **option)
    method.formula(overconsolidation_ratio)
    _add_virgin_median(method, "coefficient_of_consolidation")
    _add_virgin_median(method, "secondary_compression_index")
    method.warning(doubtful_virgin_line)
    method.warning(unusable_picks)
    method.warning(no_clear_bend, using={name.replace(" ", "_"): key for name, key in PRECONSOLIDATION.items()})
