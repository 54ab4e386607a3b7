"""How far a client's results are rounded, by the family of their test's standard."""

from collections.abc import Mapping
from dataclasses import dataclass

from soilbook.analysis import Result
from soilbook.glossary import Precision
from soilbook.methods.standards import BS, family


@dataclass(frozen=True, slots=True)
class _Percentage(Precision):
    """Whole numbers, with one decimal under 10."""

    digits: int = 2
    style: str = "s"

    def decimals(self, number: float) -> int:
        return 1 if number == 0 else min(1, max(0, Precision.decimals(self, number)))

    def scientific(self, number: float) -> bool:
        return False


def _each(precision: str | Precision, *keys: str) -> dict[str, Precision]:
    return dict.fromkeys(keys, Precision.parse(precision) if isinstance(precision, str) else precision)


_FRACTIONS = tuple(f"{name}_content" for name in ("cobble", "gravel", "sand", "fines", "silt", "clay"))
_DENSITIES = tuple(f"{when}{kind}_density" for when in ("", "initial_", "final_") for kind in ("bulk", "dry"))
_MAXIMA = ("max_dry_density", "corrected_max_dry_density")
_STRENGTHS = (
    "undrained_shear_strength",
    "unconfined_compressive_strength",
    "remoulded_strength",
    "deviator_stress_at_failure",
    "peak_shear_stress",
    "cell_pressure",
    "effective_consolidation_stress",
    "normal_stress_at_peak",
    "preconsolidation_stress",
)
_BEARING_RATIOS = ("california_bearing_ratio", "bearing_ratio_at_2_5_mm", "bearing_ratio_at_5_mm")

# The glossary's own precision already suits water contents, limits, specific gravity, void ratios, angles,
# grain sizes and hydraulic conductivity.
_ASTM = {
    **_each(_Percentage(), "percent_passing", *_FRACTIONS, *_BEARING_RATIOS),
    **_each("3s", *_DENSITIES, "particle_density", *_STRENGTHS),
    **_each("4s", *_MAXIMA),
    **_each("3e", "coefficient_of_consolidation"),
}
_BS = {
    **_each("0", "percent_passing", *_STRENGTHS, "cohesion"),
    **_each("-1", *_DENSITIES, "particle_density", *_MAXIMA),  # 0.01 Mg/m3
    **_each(_Percentage(), "optimum_water_content", "corrected_optimum_water_content", *_BEARING_RATIOS),
    **_each("2s", "axial_strain_at_failure", "volume_compressibility"),
}


def standard_precision(result: Result) -> Mapping[str, Precision]:
    return _BS if family(result.sheet.text("standard")) == BS else _ASTM
