"""This checkout beside another commit, as whole processes that take turns: are the results the same, and as quick?

python benchmarks/against.py FOLDER COMMIT
"""

import compileall
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import QSR, Run, instances, print_row, print_table, timed
from mesh import write_mesh

ROOT = Path(__file__).resolve().parent.parent
REPEATS = 5
FIGURES = ("max_utilization", "lower_bound", "throughput", "policies", "failures", "changes")
FIGURES += ("transit_policies", "worst_utilization", "worst_lower_bound", "overload", "overload_lower_bound", "cost")
FIRST_RUNS = ("Geant2012: solve", "Geant2012: plan", "Geant2012: plan --transit", "Renater2001: plan --failures links")
FIRST_RUNS += ("isp: schedule",)


def cases(known: dict[str, tuple[Path, Path]], scratch: Path) -> dict[str, list[object]]:
    found: dict[str, list[object]] = {}
    for name, files in known.items():
        for title in ("solve -Q 2", "solve", "plan"):
            found[f"{name}: {title}"] = [*title.split(), *files]
    for name, title in [
        ("rf1239", "check --failures links"),
        ("rf1755", "admit --load 2"),
        ("Geant2012", "solve --method fptas --epsilon 0.2"),
        ("Geant2012", "plan --max-paths 2"),
        ("Geant2012", "plan --max-stretch 1.5"),
        ("Geant2012", "place --count 3"),
        ("Geant2012", "metrics -Q 1"),
        ("Geant2012", "plan --transit"),
        ("rf3967", "plan --transit"),
        ("Abilene", "plan --balance"),
        ("Renater2001", "plan --failures links"),
        ("Geant2012", "plan --failures links"),
        ("synth50", "plan --failures links --failure-target 1"),
        ("Renater2001", "upgrade --failures links"),
        ("Geant2012", "upgrade --target 0.7 --step 1000000"),
    ]:
        found[f"{name}: {title}"] = [*title.split(), *known[name]]
    isp = [ROOT / "examples/isp" / name for name in ("links.csv", "hours.csv")]
    found["isp: schedule"] = ["schedule", *isp, "--windows", ROOT / "examples/isp/windows.csv", "--max-changes", 5]
    return found | {f"mesh of 250: {title}": [title, *write_mesh(250, scratch)] for title in ("solve", "plan")}


def agreement(ours: str, theirs: str) -> str:
    """Of the last JSON document that each printed, over the keys that both have."""
    if ours == theirs:
        return "identical"
    one, other = (json.loads(text if text.startswith("{\n") else text.splitlines()[-1]) for text in (ours, theirs))
    differing = [key for key in FIGURES if key in one and key in other and one[key] != other[key]]
    return ", ".join(f"{key} {brief(other[key])} to {brief(one[key])}" for key in differing) or "same figures"


def brief(value: object) -> str:
    return f"({len(value):,})" if isinstance(value, list | dict) else f"{value:.7g}"


def main(folder: Path, commit: str, scratch: Path) -> None:
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit, "src"], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
    for root in (ROOT, scratch):
        compileall.compile_dir(root / "src", quiet=1)
    versions = [["env", f"PYTHONPATH={root / 'src'}", *QSR] for root in (ROOT, scratch)]
    print_table(["Case", "Result", "Time", f"At {commit}", "Ratio"], [])
    every = cases(instances(folder), scratch)
    for title, arguments in every.items():
        turns = [[timed([*version, *arguments, "--json"]) for version in versions]]
        while len(turns) < (REPEATS if turns[-1][0].seconds < 5 else 2):  # the first turn may compile
            turns.append([timed([*version, *arguments, "--json"]) for version in versions])
        ours, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
        print_comparison(title, ours, theirs)
    for title in FIRST_RUNS:
        with tempfile.TemporaryDirectory() as caches:
            empty = (["env", f"NUMBA_CACHE_DIR={caches}/{number}", *each] for number, each in enumerate(versions))
            print_comparison(f"{title}, first run", *(timed([*each, *every[title], "--json"]) for each in empty))


def print_comparison(title: str, ours: Run, theirs: Run) -> None:
    times = f"{ours.seconds:.2f} s", f"{theirs.seconds:.2f} s", f"{ours.seconds / theirs.seconds:.2f}"
    print_row([title, agreement(ours.output, theirs.output), *times])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), sys.argv[2], Path(temporary))
