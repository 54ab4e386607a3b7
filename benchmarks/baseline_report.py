"""The plain way to the same pages: a pyplot figure for each chart, in one WeasyPrint document, in one process.

python -m benchmarks.baseline_report CATALOGUE PROGRAMME OUT.pdf
"""

import io
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt

from soilbook import jobs
from soilbook.catalogue import Selection
from soilbook.document.blocks import Chart, flat
from soilbook.render import html, look
from soilbook.render.layout import lay_out


def pyplot_chart(chart: Chart, width: float, lang: str, height: float = 0) -> tuple[bytes, float]:
    figure, axes = plt.subplots(figsize=(width / 25.4, height / 25.4), layout="tight")
    for series in chart.series:
        style = "o" if series.kind == "points" else "-"
        axes.plot(series.x, series.y, style, color=look.colour_of(series), label=flat(series.label) or None)
    for mark in chart.marks:
        if mark.x is not None:
            axes.axvline(mark.x, linestyle="--")
        if mark.y is not None:
            axes.axhline(mark.y, linestyle="--")
    for name, axis in {"x": chart.x, "y": chart.y}.items():
        limits = (axis.high, axis.low) if axis.down else (axis.low, axis.high)
        scale = "log" if axis.scale == "log" else "linear"
        axes.set(**{f"{name}scale": scale, f"{name}lim": limits, f"{name}label": flat(axis.label)})
    axes.grid(which="both")
    if any(series.label for series in chart.series):
        axes.legend()
    picture = io.BytesIO()
    figure.savefig(picture, format="svg")
    plt.close(figure)
    return picture.getvalue(), height


def main(catalogue: str, programme: str, out: str) -> None:
    plt.rcParams["font.size"] = 7
    html.draw_chart = pyplot_chart
    with jobs.existing(catalogue) as store:
        report = jobs.compose_report(store, programme, Selection())
    parts = [html.part_html(part, report.lang, report.paper) for section in report.sections for part in section.parts]
    bodies = (re.sub(r'(?s).*<body class="(.*?)">(.*)</body>.*', r'<div class="\1">\2</div>', part) for part in parts)
    document = lay_out("<style>body > div { break-before: page }</style>" + "".join(bodies))
    Path(out).write_bytes(document.write_pdf())


if __name__ == "__main__":
    main(*sys.argv[1:])
