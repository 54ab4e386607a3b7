"""Times `cyclic-shear` on long synthetic records, against `pandas.read_csv` alone on the same file.

    python benchmarks/cyclic_record.py [ROWS]

Times are CPU seconds, the least of several turns, taken in alternation in one process. If liquepy is installed, its
energy and peak-finding functions are timed too, on arrays that are already in memory.
"""

import importlib.util
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from soilbook.analysis import Analyser, Result
from soilbook.methods import all_methods
from soilbook.sheets import read_paths
from soilbook.sheets.records import open_record

TURNS = 7
# Many cycles, then few and slow ones, in which noise makes an extreme of every other row.
ROWS_PER_CYCLE = (200, 20_000)
SHEET = "method,cyclic-shear\ncontrol,strain\neffective consolidation stress (kPa),100\nrecord,record.txt\n"


def write_record(path: Path, rows: int, per_cycle: int) -> None:
    """Strain control logged at 200 Hz, with noise. The specimen softens as ru rises to 0.95."""
    noise = np.random.default_rng(1).normal(size=(3, rows))
    cycle = np.arange(rows) / per_cycle
    ru = 0.95 * np.sqrt(cycle / cycle[-1])
    channels = {
        "time (s)": np.arange(rows) / 200,
        "shear strain (%)": 0.4 * np.sin(2 * np.pi * cycle) + 0.002 * noise[0],
        "shear stress (kPa)": 30 * np.sqrt(1 - ru) * np.sin(2 * np.pi * cycle + 0.3) + 0.05 * noise[1],
        "pore pressure (kPa)": 200 + 100 * ru + 0.05 * noise[2],
    }
    table = np.column_stack(list(channels.values()))
    np.savetxt(path, table, ["%.3f", "%.5f", "%.4f", "%.3f"], ",", header=",".join(channels), comments="")


def read(path: Path) -> int:
    [sheet] = read_paths([path]).tests
    return len(open_record(sheet, "record.txt", all_methods()["cyclic-shear"]))


def read_and_reduce(path: Path) -> Result:
    [sheet] = read_paths([path]).tests
    result = Analyser([sheet]).result(sheet)
    if result.error:
        sys.exit(str(result.error))
    return result


def liquepy_job(record: Path) -> Callable[[], object]:
    from liquepy.element import ShearTest, assess

    _, strain, stress, pressure = pd.read_csv(record).to_numpy().T.copy()

    def reduce() -> object:
        test = ShearTest(stress, strain / 100, esig_v0=100.0, pp=pressure - pressure[0])
        test.set_i_liq(ru_limit=0.9)
        return assess.calc_diss_energy_et(test), assess.get_energy_peaks_for_cyclic_loading(stress, strain / 100)

    return reduce


def least_times(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(TURNS):
        for name, job in jobs.items():
            start = time.process_time()
            job()
            times[name].append(time.process_time() - start)
    return {name: min(turns) for name, turns in times.items()}


def compare(rows: int, per_cycle: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sheet, record = Path(folder, "synthetic.csv"), Path(folder, "record.txt")
        sheet.write_text(SHEET)
        write_record(record, rows, per_cycle)
        counted = read_and_reduce(sheet).number("cycles_applied")
        print(f"{rows} rows, {record.stat().st_size / 1e6:.0f} MB, {counted:g} of {rows / per_cycle:g} cycles found")
        jobs: dict[str, Callable[[], object]] = {
            "pandas.read_csv": lambda: pd.read_csv(record),
            "soilbook, reading": lambda: read(sheet),
            "soilbook, reading and reducing": lambda: read_and_reduce(sheet),
        }
        if importlib.util.find_spec("liquepy"):
            jobs["liquepy, reducing only"] = liquepy_job(record)
        times = least_times(jobs)
    for name, seconds in times.items():
        print(f"{name:32}{seconds:8.3f} s{seconds / times['pandas.read_csv']:8.2f} × read_csv")


if __name__ == "__main__":
    for density in ROWS_PER_CYCLE:
        compare(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000, density)
