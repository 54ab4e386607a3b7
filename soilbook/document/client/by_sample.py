"""The views `samples` and `by-sample`: what was received, and each sample's results side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from soilbook.analysis import Result
from soilbook.document.blocks import Block, Cell, Grid, Text, flat
from soilbook.document.cells import DASH
from soilbook.document.classes import Classes, sample_classes
from soilbook.document.client.marks import unmeasured
from soilbook.document.entries import Entry
from soilbook.document.pages import depth_of, method_title
from soilbook.document.views.columns import Column, Record, Setting, natural
from soilbook.document.views.summary import legend, usual_keys
from soilbook.glossary import quantity, say, show
from soilbook.notices import NoResult
from soilbook.sheets.programmes import SAMPLE_COLUMNS

# By table, each method's columns.
TABLES: Mapping[str, Mapping[str, tuple[str, ...]]] = {
    "identification": {
        "water-content": ("water_content",),
        "atterberg-limits": ("liquid_limit", "plastic_limit", "plasticity_index"),
        "particle-size": ("gravel_content", "sand_content", "fines_content", "clay_content"),
        "specific-gravity": ("specific_gravity",),
        "methylene-blue": ("methylene_blue_value",),
        "classification": ("uscs_symbol",),
    },
    "strength": {
        "unconfined-compression": ("unconfined_compressive_strength",),
        "triaxial": (
            "test_type",
            "cell_pressure",
            "effective_consolidation_stress",
            "deviator_stress_at_failure",
            "undrained_shear_strength",
        ),
        "direct-shear": ("normal_stress_at_peak", "peak_shear_stress"),
        "shear-envelope": ("stresses", "friction_angle", "cohesion"),
    },
    "compaction": {
        "compaction": ("max_dry_density", "optimum_water_content"),
        "cbr": ("california_bearing_ratio",),
        "oedometer": ("initial_void_ratio", "compression_index", "preconsolidation_stress"),
        "permeability": ("hydraulic_conductivity",),
    },
}
_KEYS = {method: keys for table in TABLES.values() for method, keys in table.items()}
_CONDITIONS = {"test_type", "stresses", "cell_pressure", "effective_consolidation_stress"}  # and not results
MARKS = ("assumed", "supplied_by_client", "deviations", "interpretation", "subcontractor")


def by_sample(results: Sequence[Result], setting: Setting) -> dict[str, list[Result]]:
    """By location, then downwards. Tests with no sample come under an empty name."""
    samples = setting.pages.programme.samples

    def rank(name: str) -> tuple[object, ...]:
        row = samples.get(name, {})
        return not name, natural(str(row.get("location", ""))), row.get("depth_top", 0.0), natural(name)

    found: dict[str, list[Result]] = {}
    for result in results:
        found.setdefault(result.sheet.text("sample"), []).append(result)
    return {name: found[name] for name in sorted(found, key=rank)}


def _heading(key: str, lang: str) -> Cell:
    return Cell(quantity(key).label(lang), "label", "m" if key == "depth" else "")


@dataclass(frozen=True)
class Samples:
    KEYS: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def read(cls, entry: Entry) -> Self:
        return cls()

    def blocks(self, results: Sequence[Result], setting: Setting) -> list[Block]:
        lang, known = setting.lang, setting.pages.programme.samples
        rows = [{"sample": name, **known.get(name, {})} for name in by_sample(results, setting) if name]
        if not rows:
            raise NoResult("view_no_samples")
        texts = [
            {key: show(key, row[key], lang) for key in SAMPLE_COLUMNS if key in row} | {"depth": depth_of(row, lang)}
            for row in rows
        ]
        keys = ("depth" if key == "depth_top" else key for key in SAMPLE_COLUMNS if key != "depth_base")
        filled = [key for key in keys if any(row.get(key) for row in texts)]
        cells = tuple(tuple(Cell(row.get(key) or DASH) for key in filled) for row in texts)
        return [Grid(cells, tuple(_heading(key, lang) for key in filled))]


class _Summary:
    def __init__(self, results: Sequence[Result], setting: Setting) -> None:
        self.setting, self.lang = setting, setting.lang
        self.samples = by_sample(results, setting)
        self.classes = sample_classes(results, self.lang)
        self.marks: set[str] = set()

    def _marks(self, result: Result, key: str) -> str:
        kinds = {kind for kind, named, _ in unmeasured(result) if named == key}
        kinds |= {field for field in ("deviations", "subcontractor") if result.sheet.text(field)}
        kinds |= {"interpretation"} if result.method.interpretation else set()
        self.marks |= kinds
        return "".join(say(f"mark_{kind}", self.lang) for kind in MARKS if kind in kinds)

    def cell(self, result: Result, key: str) -> Cell:
        if result.get(key) is None:
            return Cell(DASH, "missing", right=True)
        cell = Column.of(key).cell(Record(result, self.setting.programme_of(result)), self.setting)
        marks = ("†" if result.reported else "*") * (cell.role == "picked")
        marks += self._marks(result, key) if cell.right or "uscs" in key else ""
        role = "picked" if cell.role == "picked" else "number" if cell.right else "text"
        return replace(
            cell,
            role=role,
            aside=marks,
            hanging=bool(marks),
            right=True,
            excluded=result.excluded,
            link=result.sheet.id,
        )

    def _column(self, sample: str, method: str, key: str) -> list[Cell]:
        """A cell for each of the sample's tests of that method."""
        if method == "classification" and sample in self.classes:
            return [self._class(it) for it in dict.fromkeys(Classes(it.uscs_symbol) for it in self.classes[sample])]
        return [self.cell(it, key) for it in self.samples[sample] if it.method_name == method and _fits_table(it)]

    def _class(self, classes: Classes) -> Cell:
        if not classes.uscs_symbol:
            return Cell(DASH, "missing", right=True)
        self.marks.add("interpretation")
        return Cell(classes.uscs_symbol, aside=say("mark_interpretation", self.lang), hanging=True, right=True)

    def table(self, name: str) -> Iterator[Block]:
        columns = {
            (method, key): {sample: self._column(sample, method, key) for sample in self.samples if sample}
            for method, keys in TABLES[name].items()
            for key in keys
        }
        filled = {
            key: cells
            for (_, key), cells in columns.items()
            if any(cell.role != "missing" for own in cells.values() for cell in own)
        }
        known = self.setting.pages.programme.samples
        depths = {sample: depth_of(known.get(sample, {}), self.lang) for sample in self.samples if sample}
        named = ("sample", "depth") if any(depths.values()) else ("sample",)
        rows = [
            (
                *(Cell(sample), Cell(depth.replace(" ", "\u00a0")))[: len(named)],
                *(cells[sample][at] if at < len(cells[sample]) else Cell() for cells in filled.values()),
            )
            for sample, depth in depths.items()
            for at in range(max((len(cells[sample]) for cells in filled.values()), default=0))
        ]
        if rows:
            headings = [replace(Column.of(key).heading(self.lang, symbol=True), right=True) for key in filled]
            header = (*(_heading(key, self.lang) for key in named), *headings)
            yield Grid(tuple(rows), header, title=say(f"heading_by_sample_{name}", self.lang))
            yield from self._symbols(dict(zip(filled, headings, strict=True)))

    def _symbols(self, headings: Mapping[str, Cell]) -> Iterator[Block]:
        meanings = [
            say("symbol_meaning", self.lang, symbol=heading.text, label=quantity(key).label(self.lang))
            for key, heading in headings.items()
            if flat(heading.text) != quantity(key).label(self.lang)
        ]
        if meanings:
            yield Text((" ".join(meanings),), small=True)

    def _other_rows(self, sample: str, result: Result) -> Iterator[tuple[Cell, ...]]:
        record = Record(result, self.setting.programme_of(result))
        lines = [
            (Column.of(key).heading(self.lang), self.cell(result, key))
            for key in usual_keys([record])
            if result.get(key) is not None
        ]
        named = (Cell(sample or DASH), Cell(result.test, link=result.sheet.id))
        for at, (label, value) in enumerate(lines or [(Cell(say("see_certificate", self.lang)), Cell())]):
            first = (Cell(),) * 3 if at else (*named, Cell(method_title(result.method_name, self.lang)))
            yield *first, replace(label, right=False), replace(value, right=True)

    def others(self) -> Iterator[Block]:
        """The tests that have no place in the tables, a result to a line."""
        left = ((name, it) for name, own in self.samples.items() for it in own if not (name and _fits_table(it)))
        if rows := tuple(row for sample, result in left for row in self._other_rows(sample, result)):
            named = (_heading(key, self.lang) for key in ("sample", "test", "method"))
            result = Cell(say("label_result", self.lang), "label")
            header = (*named, result, Cell(say("label_value", self.lang), "label", right=True))
            yield Grid(rows, header, title=say("heading_by_sample_other", self.lang))

    def key(self) -> Iterator[Block]:
        lines = [
            f"{say(f'mark_{it}', self.lang)}\u2002{say(f'legend_{it}', self.lang)}" for it in MARKS if it in self.marks
        ]
        if any(len({it.uscs_symbol for it in outcomes}) > 1 for outcomes in self.classes.values()):
            lines.append(say("legend_several_classes", self.lang))
        if lines:
            yield Text(tuple(lines))


def _fits_table(result: Result) -> bool:
    numbers = (key for key in _KEYS.get(result.method_name, ()) if key not in _CONDITIONS)
    return any(result.get(key) is not None for key in numbers)


@dataclass(frozen=True)
class BySample:
    """Several tests of one method on one sample each get a line: none is chosen or averaged."""

    KEYS: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def read(cls, entry: Entry) -> Self:
        return cls()

    def blocks(self, results: Sequence[Result], setting: Setting) -> list[Block]:
        summary = _Summary(results, setting)
        blocks = [*(block for name in TABLES for block in summary.table(name)), *summary.others()]
        return [*blocks, *summary.key(), *legend(blocks, setting.lang)]
