"""Programs written against a release keep working: what `interface.json` lists may grow, but never change or go.

After adding to the interface, record it with `python -m tests.test_interface`.
"""

import inspect
import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from functools import cache
from pathlib import Path

from typer.main import get_command

import qsr
from docs.write_api import INTERNAL
from qsr.cli.app import COMMANDS, build_app
from qsr.model.plan import Bottleneck, CurvePoint, PolicyChanges, Processing, Visit
from tests.support import ROOT, invoke

RECORD = Path(__file__).with_name("interface.json")
# Each runs in a copy of examples/. A name's first word is the command, and later runs may read what earlier ones wrote.
JSON_RUNS = {
    "show": "example:abilene",
    "solve": "example:abilene",
    "plan": "example:abilene --curve",
    "plan for scenarios": "isp/links.csv isp/hours.csv --scale 0.4 --failures links --failure-target 100% --curve",
    "plan with transit": "links.csv demands.csv --transit",
    "check": "example:abilene --failures links",
    "upgrade": "links.csv demands.csv --failures links --step 10G --scale 1,1.5 --growth 30%",
    "schedule": "links.csv demands.csv --windows windows.csv --max-changes 2 -o schedule.json",
    "check of a schedule": "links.csv demands.csv --plan schedule.json",
    "export": "export/isis.json --plan export/plan.json --to iosxr",
    "admit": "example:abilene",
    "place": "example:abilene --count 1",
    "metrics": "example:abilene -Q 1 --max-changes 1",
    "sweep": "example:abilene -Q 2 --workers 1",
    "paper": "--seeds 1",
}
BY_NAME = "install.", "undo.", "platforms.", "link_prices."  # objects whose keys are names from the input
# Only qsr makes these, so their constructors are not part of the interface.
RESULTS = [
    qsr.Check,
    qsr.Decision,
    qsr.Export,
    qsr.MetricChange,
    qsr.Metrics,
    qsr.Placement,
    qsr.Selection,
    qsr.Summary,
    qsr.Table,
    qsr.Schedule,
    qsr.Upgrade,
]
NAMED_TUPLES = [qsr.Segment, qsr.Path, qsr.Policy, Bottleneck, CurvePoint, PolicyChanges, Processing, Visit]


def parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind is each.KEYWORD_ONLY else f"{position}: "
        plain = each.default is None or isinstance(each.default, (bool, int, float, str))
        yield f"{name}({place}{each.name}{f'={each.default!r}' if plain else ''})"


def python_interface():
    for name in qsr.__all__:
        thing = getattr(qsr, name)
        yield name
        if thing not in (qsr.Routing, qsr.InternalError, *RESULTS):
            yield from parameters(name, thing)
        for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_") and member in vars(thing):
                yield f"{name}.{member}"
                if inspect.isfunction(value) or inspect.ismethod(value):
                    yield from parameters(f"{name}.{member}", value)


def command_interface():
    for name, command in get_command(build_app()).commands.items():
        yield from (f"qsr {name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))


def result_fields():
    network = qsr.read_network("example:abilene")
    demands = qsr.read_demands("example:abilene", network)
    results = [qsr.check(network, demands, failures="links"), qsr.Oracle(network).cheapest({}, "Denver", "Chicago")]
    results += [results[0].links[0], results[0].failures[0], qsr.Admission(network).admit(next(iter(demands)))]
    placement, metrics = qsr.place(network, demands, count=1), qsr.metrics(network, demands, max_changes=0)
    routers = qsr.read_network(ROOT / "examples/export/isis.json")
    results += [
        placement,
        placement.curve[0],
        metrics,
        qsr.MetricChange("", 1, 2),
        qsr.Admission(network).admit_all(demands),
    ]
    results += [qsr.export(routers, qsr.read_plan(ROOT / "examples/export/plan.json"), "iosxr")]
    for result in results:
        fields = getattr(result, "_fields", None) or result.__dataclass_fields__
        yield from (f"{type(result).__name__}.{field}" for field in fields)
    # Programs unpack these, so they can never gain a field.
    for kind in {type(result) for result in results if isinstance(result, tuple)} | set(NAMED_TUPLES):
        yield f"{kind.__name__} unpacks to {', '.join(kind._fields)}"


def json_keys():
    with tempfile.TemporaryDirectory() as folder, chdir(shutil.copytree(ROOT / "examples", Path(folder, "examples"))):
        printed = {name: invoke(f"{name.split()[0]} {options} --json").stdout for name, options in JSON_RUNS.items()}
    for name, text in printed.items():
        document = json.loads(text.splitlines()[0] if name == "admit" else text)
        yield from (f"qsr {name} --json: {key}" for key in keys_of(document))


def keys_of(document, path=""):
    if isinstance(document, list) and document:
        yield from keys_of(document[0], path)
    elif isinstance(document, dict):
        for key, value in document.items():
            if key.isidentifier() and not path.endswith(BY_NAME):
                yield path + key
                yield from keys_of(value, f"{path}{key}.")


@cache
def interface():
    everything = {*python_interface(), *command_interface(), *result_fields(), *json_keys()}
    return sorted(entry for entry in everything if not INTERNAL.search(entry))


def test_nothing_released_has_changed_or_gone():
    assert sorted(set(json.loads(RECORD.read_text())) - set(interface())) == []


def test_nothing_is_public_by_accident():
    assert sorted(set(interface()) - set(json.loads(RECORD.read_text()))) == []


def test_the_json_of_every_command_is_covered():
    assert {name.split()[0] for name in JSON_RUNS} == set(COMMANDS)


def test_help_imports_no_compiler():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "qsr", "--help"], capture_output=True, text=True)
    assert "solve" in done.stdout
    assert "numba" not in done.stderr


if __name__ == "__main__":
    RECORD.write_text(json.dumps(interface(), indent=0) + "\n")
