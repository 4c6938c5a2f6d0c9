"""`qsr solve` beside the textbook 2-segment LP, as whole processes, with the plan file written.

python benchmarks/solve.py FOLDER
"""

import json
import sys
import tempfile
from pathlib import Path

from harness import QSR, TEXTBOOK_LP, instances, print_row, print_table, timed

# The LP has a variable for each demand and node. With more than these it runs for many minutes.
MOST_LP_VARIABLES = 500_000


def count(path: Path) -> int:
    return int(path.read_text().split(maxsplit=2)[1])


def main(folder: Path, plan: Path) -> None:
    timed([*QSR, "solve", "example:abilene"])  # compile
    header = ["Instance", "Nodes", "Demands", "Q = 2", "Time", "Textbook LP", "Ratio", "Q = 3", "Time", "Memory"]
    print_table([*header, "Worse gap"], [])
    for name, files in sorted(instances(folder).items(), key=lambda each: count(each[1][0])):
        runs, plans = [], []
        for max_segments in (2, 3):
            runs.append(timed([*QSR, "solve", *files, "-Q", max_segments, "-o", plan], repeats=3))
            plans.append(json.loads(plan.read_text()))
        nodes, demands, baseline = *map(count, files), ["", ""]
        if nodes * demands <= MOST_LP_VARIABLES:
            lp = timed([*TEXTBOOK_LP, *files])
            if not plans[0]["lower_bound"] - 1e-6 <= float(lp.output) <= plans[0]["max_utilization"] + 1e-6:
                sys.exit(f"{name}: the LP's optimum {lp.output} is outside qsr's bounds")
            baseline = [f"{lp.seconds:.1f} s", f"{lp.seconds / runs[0].seconds:.1f}"]
        two, three = (
            [f"{p['max_utilization']:.4f}", f"{run.seconds:.2f} s"] for p, run in zip(plans, runs, strict=True)
        )
        gap = f"{max(each['gap'] for each in plans):.0e}"
        print_row([name, nodes, f"{demands:,}", *two, *baseline, *three, f"{runs[1].megabytes:.0f} MB", gap])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch, "plan.json"))
