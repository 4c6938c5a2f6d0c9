"""qsr paper"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from qsr.cli.console import announce_compiling, notice, progress_line
from qsr.cli.file_claims import FileClaims
from qsr.cli.outputs import JsonOption
from qsr.files.atomic import require_writable
from qsr.model.errors import InputError
from qsr.runtime.interrupts import no_early_answers

MAIN_OPTIONS = ["-o", "--seeds", "--json"]


def command(
    *,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FOLDER", help="Write each figure there, as PNG and CSV.")
    ] = None,
    seeds: Annotated[
        int, Option(metavar="N", min=1, max=1000, help="How many random draws of Abilene's demands to average.")
    ] = 10,
    as_json: JsonOption = False,
    claims: FileClaims,
) -> None:
    """Reproduce Figures 5 to 8 of the Q-SR paper.

    Example: qsr paper --seeds 2 -o figures
    """
    from qsr.report.plots.paper_plots import panel_rows, panel_text, write_figures
    from qsr.studies.paper import paper_panels

    if output:
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be a folder ({error.strerror}); choose another place", str(output)) from None
        files = [output / f"figure{number}.{kind}" for number in range(5, 9) for kind in ("csv", "png")]
        claims.writes(files, "a figure")
        for file in files:
            require_writable(file)
    announce_compiling()
    with progress_line() as progress, no_early_answers():
        panels = paper_panels(seeds, progress)
    if output:
        write_figures(panels, output)
    if as_json:
        print(json.dumps({"rows": [row for panel in panels for row in panel_rows(panel)]}))
    else:
        print("\n\n".join(map(panel_text, panels)))
    notice(f"the plots and their data are in {output}" if output else "add -o FOLDER for the plots")
