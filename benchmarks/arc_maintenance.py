"""The benchmark of Boland, Kalinowski, Waterer and Zheng (2014): jobs that shut arcs."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measuring import measure, print_table, run_parts

HEADER = ("Instance", "Jobs", "Published", "Our cost", "Above it, %", "Bound, % of our cost")


def published(data: Path, networks: str = "123") -> None:
    def rows() -> Iterator[list[object]]:
        folder = data / "instances/arc-maintenance"
        for name, jobs, cost in pd.read_csv(folder / "published.csv").to_numpy():
            if name.split("-")[1][-1] in networks:
                result = measure("solve", folder / name, "--time-limit", 60).result
                ours, bound = result["objective"], result["bound"] or 0
                yield [name, jobs, float(cost), ours, 100 * (ours / cost - 1), 100 * bound / ours]

    print_table("Arc maintenance, in 60 s", HEADER, rows())


def largest(data: Path) -> None:
    published(data, "3")


if __name__ == "__main__":
    run_parts(__doc__, [published, largest])
