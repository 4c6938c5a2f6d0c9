"""Large and hard networks, as whole processes, each against the time of the textbook LP on synth50.

python benchmarks/scale.py FOLDER [WORD ...]

FOLDER holds Repetita's synth50, synth100, rf1755 and rf1239, and the Topology Zoo's Kdl.graphml, at any depth. With
words, it runs only the cases that have one in their title.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from harness import QSR, TEXTBOOK_LP, instances, print_row, print_table, timed
from mesh import write_mesh


def main(folder: Path, scratch: Path, words: list[str]) -> None:
    known, plan = instances(folder), scratch / "plan.json"
    unit = timed([*TEXTBOOK_LP, *known["synth50"]]).seconds
    print(f"The textbook LP on synth50: {unit:.1f} s\n")
    print_table(["Case", "Proven gap", "Policies", "Time", "Time / LP", "Memory"], [])

    def case(title: str, *arguments: object, repeats: int = 1) -> None:
        if words and not any(word in title for word in words):
            return
        run = timed([*QSR, *arguments, "-o", plan], repeats)
        with plan.open() as lines:  # line by line, since a child's peak memory counts this process's too
            gap = next(json.loads(line.split(":")[1].strip(",\n")) for line in lines if line.startswith('  "gap"'))
            policies = sum(line.startswith('    {"demand"') for line in lines)
        figures = [f"{gap:.1e}", f"{policies:,}", f"{run.seconds:.2f} s"]
        print_row([title, *figures, f"{run.seconds / unit:.2f}", f"{run.megabytes:.0f} MB"])

    for command in ("solve", "plan"):
        os.environ["NUMBA_CACHE_DIR"] = str(scratch / command)
        case(f"`{command}`, germany50, first run (compiles)", command, "topohub:sndlib/germany50")
    case("`solve`, germany50", "solve", "topohub:sndlib/germany50", repeats=3)
    for max_segments in (2, 3):
        case(f"`solve`, synth100, Q = {max_segments}", "solve", *known["synth100"], "-Q", max_segments, repeats=3)
    for max_segments in (3, "inf"):
        case(f"`solve`, rf1239, Q = {max_segments}", "solve", *known["rf1239"], "-Q", max_segments, repeats=3)
    for title, options in ("", []), (", stretch 1.3", ["--max-stretch", 1.3]):
        case(f"`solve`, rf1755{title}", "solve", *known["rf1755"], *options, repeats=3)
    medium, large = (write_mesh(nodes, scratch, 0, 15_000 / nodes / (nodes - 1)) for nodes in (1260, 4000))
    timed([*QSR, "plan", *medium, "--slack", 0.02])  # compiles what only large networks need
    case("`solve`, Kdl (754 nodes), gravity traffic", "solve", next(folder.rglob("Kdl.graphml")))
    case("`plan`, Kdl", "plan", next(folder.rglob("Kdl.graphml")))
    case("`solve`, mesh of 250", "solve", *write_mesh(250, scratch))
    case("`plan`, mesh of 250", "plan", *write_mesh(250, scratch))
    case("`solve`, mesh of 500, a tenth of the pairs", "solve", *write_mesh(500, scratch, 0, 0.1), "--gap", 1e-3)
    case("`solve`, mesh of 500", "solve", *write_mesh(500, scratch), "--gap", 1e-3)
    case("`solve`, mesh of 1,000", "solve", *write_mesh(1000, scratch), "--gap", 1e-2)
    case("`plan`, mesh of 1,260, 15,000 demands", "plan", *medium)
    case("`plan --load 1 --target 0.5`, mesh of 4,000, 15,000 demands", "plan", *large, "--load", 1, "--target", 0.5)
    case("`solve --gap 0.05`, the same", "solve", *large, "--gap", 0.05)
    case("`plan --time-limit 100`, the same", "plan", *large, "--time-limit", 100)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary), sys.argv[2:])
