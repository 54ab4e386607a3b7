"""Synthetic cyclic records, and the sheets that name them."""

import numpy as np

from tests.support import analyse_files

SHEET = {"control": "stress", "effective consolidation stress (kPa)": 100}


def phase(cycles=10, samples=100):
    return np.arange(round(cycles * samples) + 1) / samples


def wave(n, lag=0.0):
    return np.sin(2 * np.pi * n - lag)


def simple_shear(n, **changes):
    """Ellipses at 1 Hz with ru = N / 10. `ru` and the like replace a channel; None removes it."""
    channels = {"time": n, "strain": 0.2 * wave(n, 0.3), "stress": 20 * wave(n), "ru": n / 10} | changes
    headers = {
        "time": "time (s)",
        "strain": "shear strain (%)",
        "stress": "shear stress (kPa)",
        "ru": "pore pressure ratio",
    }
    return {headers.get(name, name): values for name, values in channels.items() if values is not None}


def files(channels, test="T", **fields):
    """Fields are labels with `_` for spaces; None removes one."""
    lines = SHEET | {label.replace("_", " "): value for label, value in fields.items()}
    rows = (",".join(f"{value:.9g}" for value in row) for row in zip(*channels.values(), strict=True))
    return {
        f"{test}.csv": f"method,cyclic-shear\ntest,{test}\nrecord,{test}.txt\n"
        + "".join(f"{label},{value}\n" for label, value in lines.items() if value is not None),
        f"{test}.txt": "\n".join([",".join(channels), *rows]) + "\n",
    }


def reduce(channels, **fields):
    return analyse_files(files(channels, **fields))["T"]


def notes(result):
    return {notice.key for notice in result.notes}
