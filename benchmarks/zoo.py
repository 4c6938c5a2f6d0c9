"""What segments gain on every Topology Zoo network of Repetita, each with its first matrix.

python benchmarks/zoo.py FOLDER
"""

import json
import statistics
import sys
from pathlib import Path

from harness import QSR, print_table, timed

AT_LIMIT = 0.999


def main(folder: Path) -> None:
    files = folder / "*.graph", folder / "*.0000.demands"
    run = timed([*QSR, "sweep", *files, "-Q", "1,2,3,inf", "--compare-adjacency", "--json"])
    rows = json.loads(run.output)["rows"]
    throughput = {}
    for row in rows:
        throughput.setdefault((row["adjacency"], row["max_segments"]), {})[row["network"]] = row["throughput"]
    igp, limit = throughput[False, 1], throughput[True, "inf"]
    table = []
    for (adjacency, max_segments), reached in throughput.items():
        gains = [reached[name] / igp[name] - 1 for name in igp]
        figures = (f"{measure(gains):.1%}" for measure in (statistics.median, statistics.mean, max))
        at_limit = sum(reached[name] >= AT_LIMIT * limit[name] for name in igp)
        table.append([max_segments, "yes" if adjacency else "no", *figures, at_limit])
    print(f"{len(rows):,} cases of {len(igp)} networks in {run.seconds:.0f} s.", end=" ")
    print(f"The largest gap is {max(row['gap'] for row in rows):.3%}.\n")
    print_table(["Q", "Adjacency segments", "Median gain", "Mean", "Largest", "At the limit"], table)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
