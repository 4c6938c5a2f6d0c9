"""Every figure of docs/performance.md, in one run of about 55 minutes.

python benchmarks/everything.py FOLDER [--peer PATH_OF_SRTE_LS] [--zoo FOLDER]

FOLDER holds Repetita's instances, ROADEF's with best-known.csv, and the Topology Zoo's Kdl.graphml, at any depth.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from harness import QSR

HERE = Path(__file__).parent


def script(name: str, *arguments: object) -> list[object]:
    return [sys.executable, HERE / f"{name}.py", *arguments]


def commands(folder: Path, peer: Path | None, zoo: Path | None) -> list[list[object]]:
    on_folder = "solve", "transit", "scenarios", "upgrade", "scale", "failures", "fptas", "design", "extensions"
    return [
        script("plan", folder, *[peer] * bool(peer)),
        *(script(name, folder) for name in (*on_folder, "input", "report", "admission")),
        script("admission", folder, "--expect"),
        script("large_demands"),
        *[script("zoo", zoo)] * bool(zoo),
        [*QSR, "paper"],
        script("roadef", next(folder.rglob("best-known.csv")).parent),
    ]


def main(arguments: argparse.Namespace) -> None:
    failed = False
    environment = os.environ | {"PYTHONPATH": str(HERE.parent)}  # some take their baselines from the tests
    for command in commands(arguments.folder, arguments.peer, arguments.zoo):
        words, began = list(map(str, command)), time.perf_counter()
        print(f"\n## {' '.join(words[1:])}\n", flush=True)
        status = subprocess.run(words, env=environment).returncode
        print(f"\nExit status {status} after {time.perf_counter() - began:.0f} s.", flush=True)
        failed |= bool(status)
    sys.exit(failed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--zoo", type=Path, help="all of Repetita's 2016TopologyZooUCL_inverseCapacity")
    main(parser.parse_args())
