"""The paper's experiments: the data of its Figures 5 to 8."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from qsr.formats.examples import abilene_example, qsr_example
from qsr.formats.online_examples import online_requests
from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.runtime.deadline import Progress
from qsr.solvers.admission.admission import Admission
from qsr.solvers.solve import solve


class Panel(NamedTuple):
    """One half of a figure: a network, and how some measures change with one setting."""

    figure: int
    network: str
    fixed: dict[str, float]
    setting: str
    values: tuple[float, ...]
    seeds: int
    measures: dict[str, Floats]  # [value, seed]


class _Example(NamedTuple):
    source: str
    draw: Callable[[int], tuple[Network, Demands]]
    max_segments: int  # where a figure does not vary it


_EXAMPLES = {
    "Abilene": _Example("example:abilene", abilene_example, 2),
    "Q-SR": _Example("example:qsr", lambda _: qsr_example(), 5),
}


def _offline(example: _Example, seed: int, settings: dict[str, Any]) -> dict[str, float]:
    network, demands = example.draw(seed)
    began = time.perf_counter()
    plan = solve(network, demands, method="fptas", **settings)
    seconds = time.perf_counter() - began
    return {
        "guaranteed_throughput": plan.guaranteed_throughput or 0.0,
        "throughput": plan.throughput,
        "exact_throughput": solve(network, demands, max_segments=settings["max_segments"]).throughput,
        "seconds": seconds,
    }


def _online(example: _Example, seed: int, settings: dict[str, Any]) -> dict[str, float]:
    network, _ = example.draw(seed)
    requests = online_requests(example.source, network, seed)
    assert requests is not None
    summary = Admission(network, allow_overload=True, **settings).admit_all(requests, hindsight=False)
    return {"acceptance_ratio": summary.acceptance_ratio, "violation_ratio": summary.violation_ratio}


_Run = Callable[[_Example, int, dict[str, Any]], dict[str, float]]
_SEGMENT_COUNTS = (1, 2, 3, 4, 5, 6, 7)
# The run, its usual parameter, and the setting that the figure varies, with its values.
_FIGURES: dict[int, tuple[_Run, dict[str, float], str, tuple[float, ...]]] = {
    5: (_offline, {"epsilon": 0.1}, "max_segments", _SEGMENT_COUNTS),
    6: (_offline, {"epsilon": 0.1}, "epsilon", (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)),
    7: (_online, {"phi": 10}, "max_segments", _SEGMENT_COUNTS),
    8: (_online, {"phi": 10}, "phi", (1, 2, 5, 10, 20, 50, 100)),
}


def paper_panels(seeds: int, progress: Progress) -> list[Panel]:
    """Both halves of each figure. Abilene's demands are drawn with the seeds 0 to `seeds` − 1."""
    _offline(_EXAMPLES["Q-SR"], 0, {"max_segments": 2})  # so that no timing includes compiling
    panels = []
    for figure, (run, parameter, setting, values) in _FIGURES.items():
        for name, example in _EXAMPLES.items():
            usual = {"max_segments": example.max_segments, **parameter}
            results = []
            for seed in range(seeds):  # outermost, so that a slow spell of the machine hits all values alike
                progress(f"Figure {figure}, {name} network, seed {seed}")
                results.append([run(example, seed, usual | {setting: value}) for value in values])
            measures = {key: np.array([[each[key] for each in row] for row in results]).T for key in results[0][0]}
            if "seconds" in measures:
                usual_seconds = measures["seconds"][values.index(usual[setting])].mean()
                measures["normalized_time"] = measures["seconds"] / usual_seconds
            del usual[setting]
            panels.append(Panel(figure, name, usual, setting, values, seeds, measures))
    return panels
