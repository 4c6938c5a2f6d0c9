"""What `--report` adds to a command, and the size of its page. Usage: python benchmarks/report.py FOLDER"""

import sys
import tempfile
from pathlib import Path

from harness import QSR, instances, print_table, timed


def main(folder: Path) -> None:
    found, rows = instances(folder), []
    with tempfile.TemporaryDirectory() as scratch:
        page = Path(scratch) / "report.html"
        timed([*QSR, "plan", "topohub:sndlib/germany50", "--report", page])  # compiles
        for name in sorted(found.keys() & {"rf3967", "rf1239"}, reverse=True):
            for command in ("plan", "solve"):
                alone, reporting = (timed([*QSR, command, *found[name], *more]) for more in ([], ["--report", page]))
                seconds = f"{alone.seconds:.1f} s", f"{reporting.seconds:.1f} s"
                rows.append([name, f"`{command}`", *seconds, f"{page.stat().st_size / 1e6:.1f} MB"])
    print_table(["Network", "Command", "Alone", "With `--report`", "Page"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
