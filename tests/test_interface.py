"""Programs written against a release keep working: what `interface.json` lists may grow, but never change or go.

After adding to the interface, record it with `python -m tests.test_interface`.
"""

import inspect
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

import qsr
from docs.write_api import INTERNAL
from qsr.cli.app import build_app
from qsr.model.plan import Bottleneck, CurvePoint, PolicyChanges, Processing, Visit
from tests.support import ROOT

RECORD = Path(__file__).with_name("interface.json")
JSON_RUNS = {"solve": "", "plan": "--curve", "check": "--failures links", "admit": "", "show": "", "place": "--count 1"}
JSON_RUNS |= {"metrics": "-Q 1 --time-limit 0", "sweep": "-Q 2 --workers 1"}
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
    for name, options in JSON_RUNS.items():
        done = CliRunner().invoke(build_app([name]), [name, "example:abilene", *options.split(), "--json"])
        assert done.exit_code == 0, done.output
        document = json.loads(done.stdout.splitlines()[0] if name == "admit" else done.stdout)
        yield from (f"qsr {name} --json: {key}" for key in keys_of(document))


def keys_of(document, path=""):
    if isinstance(document, list) and document:
        yield from keys_of(document[0], path)
    elif isinstance(document, dict):
        for key, value in document.items():
            if key.isidentifier():  # others are names from the input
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


def test_help_imports_no_compiler():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "qsr", "--help"], capture_output=True, text=True)
    assert "solve" in done.stdout
    assert "numba" not in done.stderr


if __name__ == "__main__":
    RECORD.write_text(json.dumps(interface(), indent=0) + "\n")
