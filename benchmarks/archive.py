"""`compare` and a search over a large synthetic catalogue, against one plain SQL query for the same rows.

python benchmarks/archive.py [TESTS] [PROGRAMMES]
"""

import random
import sys
import tempfile
import time
import timeit
from contextlib import closing
from pathlib import Path

from soilbook.catalogue import Selection, Store
from soilbook.catalogue.comparing import compare
from soilbook.catalogue.importing import import_batch
from soilbook.catalogue.queries import listing
from soilbook.catalogue.similar import similar
from soilbook.sheets import read_paths


def fill(store: Store, folder: Path, tests: int, programmes: int) -> None:
    chance = random.Random(1)
    for number in range(programmes):
        lines = ["method,compaction", f"programme,P{number}", ""]
        lines.append("test,sample,effort,max dry density,optimum water content,excluded")
        for test in range(tests // programmes):
            effort, excluded = chance.choice(["standard", "modified"]), "synthetic" * (chance.random() < 0.01)
            lines.append(f"T{test},S{test // 4},{effort},{chance.gauss(1800, 90)},{chance.uniform(9, 16)},{excluded}")
        (path := folder / f"P{number}.csv").write_text("\n".join(lines))
        import_batch(store, read_paths([path]))


def measure(store: Store) -> None:
    plain = "SELECT programme, test, value FROM results WHERE quantity = 'max_dry_density'"
    jobs = {
        "one SQL query": lambda: store.execute(plain).fetchall(),
        "compare": lambda: list(compare(store, Selection(), ["max_dry_density"]).rows().rows),
        "list tests --where": lambda: listing(store, "tests", Selection(where="max_dry_density > 2 g/cm3")),
        "--where, by sample": lambda: listing(store, "tests", Selection(where="fines_content > 50")),
        "list tests --search": lambda: listing(store, "tests", Selection(search="S17")),
        "similar": lambda: similar(store, "P0", "S0"),
    }
    times = {name: min(timeit.repeat(job, timer=time.process_time, number=1, repeat=5)) for name, job in jobs.items()}
    for name, seconds in times.items():
        print(f"{name:20} {seconds:7.3f} s  {seconds / times['one SQL query']:5.1f} x")


def main(tests: int = 100_000, programmes: int = 200) -> None:
    with tempfile.TemporaryDirectory() as folder, closing(Store(Path(folder, "lab.db"), create=True)) as store:
        fill(store, Path(folder), tests, programmes)
        print(f"{tests} tests in {programmes} programmes")
        measure(store)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
