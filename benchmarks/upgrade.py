"""The capacity that survives any link failure, in whole processes, timed against the textbook LP on synth50.

python benchmarks/upgrade.py FOLDER [--checker check_scenarios.py] [--step PART] [--only NAME ...]

Capacity is in mean link capacities, and so is --step.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import QSR, TEXTBOOK_LP, instances, print_row, print_table, timed

import qsr

NAMES = ["synth50", "Geant2012", "Renater2001", "Interoute", "rf3967", "rf1221"]


def main(arguments, scratch):
    found, larger, plan = instances(arguments.folder), scratch / "upgraded.graph", scratch / "plan.json"
    unit = timed([*TEXTBOOK_LP, *found["synth50"]]).seconds
    timed([*QSR, "upgrade", "example:abilene", "--failures", "links", "--load", "2"])
    print(f"The textbook LP takes {unit:.1f} s on synth50.\n")
    print_table(["Instance", "IGP", "Added", "Bound", "Links", "Policies", "LPs", "Checks"], [])
    for name in arguments.only or NAMES:
        graph, matrix = found[name]
        mean = float(qsr.read_network(graph).capacity.mean())
        options = ["--step", arguments.step * mean] if arguments.step else []
        options += ["--failures", "links", "-o", larger, "--plan-output", plan, "--json"]
        run = timed([*QSR, "upgrade", graph, matrix, *map(str, options)])
        result = json.loads(run.output)
        checks = [[*QSR, "check", larger, matrix, "--plan", plan, "--failures", "links", "--target", "1"]]
        if arguments.checker:
            checks.append([sys.executable, arguments.checker, larger, plan, matrix, "-Q", "3", "--failures"])
        verdicts = ["refused" if subprocess.run(each, capture_output=True).returncode else "passed" for each in checks]
        amounts = (f"{result[key] / mean:.2f}" for key in ("igp_added", "added", "lower_bound"))
        counts = len(result["links"]), len(json.loads(plan.read_text())["policies"])
        print_row([name, *amounts, *counts, f"{run.seconds / unit:.2f}", ", ".join(verdicts)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--checker", help="an independent checker, which takes the graph, the plan and the matrix")
    parser.add_argument("--step", type=float)
    parser.add_argument("--only", nargs="+")
    with tempfile.TemporaryDirectory() as folder:
        main(parser.parse_args(), Path(folder))
