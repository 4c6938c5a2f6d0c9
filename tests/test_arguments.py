"""A program gets errors in its own terms: the argument that is wrong, and keywords in place of flags."""

import ast
import inspect
import pickle
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from typer.main import get_command
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from qsr.model.errors import located
from qsr.model.options import READER_OF, columns_option, flag_of, option
from tests.support import ROOT, files_in

GRAPH = nx.cycle_graph(4)
NETWORK = qsr.read_network(GRAPH, capacity=10)
DEMANDS = qsr.read_demands({(0, 2): 5, (1, 3): 4}, NETWORK)
OTHER = qsr.read_network(nx.cycle_graph(5))
# Only the command calls these.
FOR_THE_COMMAND = ("cli/", "report/text/", "formats/challenge.py", "formats/taken_down.py")
FLAG = re.compile(r"(?<![\w-])(?:--[a-z][a-z-]*|-Q\b)")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qsr.solve("net.csv", DEMANDS), "network is the text 'net.csv'; give qsr.Network: qsr.read_network"),
        (lambda: qsr.plan(GRAPH, DEMANDS), "network is a Graph; give qsr.Network"),
        (lambda: qsr.solve(NETWORK, [(0, 1, 2)]), "demands is the list [(0, 1, 2)]; give qsr.Demands"),
        (lambda: qsr.solve(NETWORK, list(DEMANDS)), "demands is a list of Demand; give qsr.Demands"),
        (lambda: qsr.solve(DEMANDS, NETWORK), "swapped with demands; call qsr.solve(network, demands)"),
        (lambda: qsr.read_demands(NETWORK, "a.csv"), "call qsr.read_demands(source, network)"),
        (lambda: qsr.write_network("a.csv", NETWORK), "call qsr.write_network(network, path)"),
        (lambda: qsr.solve(OTHER, DEMANDS), "demands were read for a network with other nodes (only one of the two"),
        (lambda: qsr.solve(NETWORK, DEMANDS, max_segments="3"), "the text '3'; give a number, such as 3, without"),
        (lambda: qsr.plan(NETWORK, DEMANDS, max_paths="2"), "max_paths is the text '2'; give a whole number"),
        (lambda: qsr.solve(NETWORK, DEMANDS, target="80%"), "target is the text '80%'; give a number, such as 0.8"),
        (lambda: qsr.solve(NETWORK, DEMANDS, adjacency="no"), "adjacency is the text 'no'; give True or False"),
        (lambda: qsr.solve(NETWORK, DEMANDS, sr_nodes="1, 2"), "which is one name; give a list: ['1', '2']"),
        (lambda: qsr.check(NETWORK, DEMANDS, plan="plan.json"), "qsr.read_plan reads one from a file"),
        (lambda: qsr.solve(NETWORK, DEMANDS, Q=2), "qsr.solve has no keyword 'Q'; did you mean max_segments=?"),
        (lambda: qsr.solve(NETWORK, DEMANDS, load=2), "has no keyword 'load'; give it to qsr.read_demands"),
        (lambda: qsr.solve(NETWORK, DEMANDS, 2), "takes network, demands by position, but is given 2"),
        (lambda: qsr.solve(NETWORK, DEMANDS, layers="Paris"), "layers is the text 'Paris'; give a list"),
        (lambda: qsr.Rules(max_segment=2), "qsr.Rules has no keyword 'max_segment'"),
        (lambda: qsr.Network(GRAPH), "qsr.read_network makes one"),
        (lambda: qsr.Admission(NETWORK).admit((0, 1, 2)), "request is the tuple (0, 1, 2); give qsr.Demand"),
        (lambda: qsr.Oracle(NETWORK).cheapest("cheap", 0, 1), "prices is the text 'cheap'"),
        (lambda: qsr.Demands.from_list(NETWORK, (0, 1, 2)), "item 0 of demands is 0; give a qsr.Demand or a tuple"),
        (lambda: qsr.Demands.from_list(NETWORK, [(0, 1, "2G")]), "the size of demand 0 is the text '2G'"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(qsr.InputError, match=re.escape(message)):
        call()


def test_what_was_a_type_error_is_still_one():
    with pytest.raises(TypeError):
        qsr.solve(NETWORK, DEMANDS, colour=1)


def test_odd_arguments_that_work_are_let_through():
    plain = qsr.solve(NETWORK, DEMANDS, max_segments=2, target=1)
    odd = {"max_segments": np.int8(2), "target": Fraction(1), "adjacency": 0, "sr_nodes": iter(GRAPH), "gap": 0}
    assert qsr.solve(NETWORK, iter([DEMANDS]), **odd).max_utilization == pytest.approx(plain.max_utilization)
    assert pickle.loads(pickle.dumps(qsr.solve)) is qsr.solve
    assert next(iter(inspect.signature(qsr.Admission).parameters)) == "network"


def test_a_fault_in_a_callback_is_not_blamed_on_an_argument():
    with pytest.raises(ZeroDivisionError):
        qsr.Admission(NETWORK).admit_all(DEMANDS, hindsight=0, on_decision=lambda _: 1 / 0)


def test_python_gets_keywords_and_the_command_keeps_its_flags(tmp_path):
    (links := tmp_path / "links.csv").write_text("source,target,capacity\nA,B,1\nC,D,1")
    (traffic := tmp_path / "traffic.csv").write_text("source,target,size\nA,B,1\nA,C,1")
    network = qsr.read_network(links)
    with pytest.raises(qsr.InputError, match=r"out with skip_unreachable=True in qsr\.read_demands$"):
        qsr.solve(network, qsr.read_demands(traffic, network))
    done = CliRunner().invoke(build_app(["solve", "show"]), ["solve", str(links), str(traffic)])
    assert str(done.exception).endswith("out with --skip-unreachable")


def test_the_text_of_users_is_not_reworded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "--load").write_text("source,target,size\n0,0,1")
    with pytest.raises(qsr.InputError, match=r"^--load: no demand loads a link.* leave out load=$"):
        qsr.read_demands("--load", NETWORK, load=1)
    with pytest.raises(qsr.InputError, match="unknown node 'a --load b'"):
        qsr.read_demands([("a --load b", 1, 1)], NETWORK)


@pytest.mark.parametrize(
    ("words", "command", "python"),
    [
        ("with " + option("links", "one-way"), "with --links one-way", 'with links="one-way"'),
        (option("max_segments", 2) + " fits", "-Q 2 fits", "max_segments=2 fits"),
        (option("area", "0.0.0.0"), "--area 0.0.0.0", 'area="0.0.0.0" in qsr.read_network'),
        (option("previous"), "--from", "previous="),
        (option("monitored", True), "--monitored", "monitored=True"),
        (columns_option("source"), "--column source=HEADING", 'columns={"source": "HEADING"}'),
    ],
)
def test_the_command_and_python_each_word_an_option(words, command, python):
    assert (str(words), words.in_python(["links"])) == (command, python)


def test_an_error_keeps_both_wordings_through_a_pickle():
    error = pickle.loads(pickle.dumps(qsr.InputError("add " + option("failures", "links"), "d.csv", 3)))
    assert (str(error), str(located(error))) == ('d.csv:3: add failures="links"', "d.csv:3: add --failures links")


def source_nodes():
    """Each node of the syntax trees of the packages that both a program and the command use."""
    for path in files_in(ROOT / "src/qsr", "**/*.py"):
        if not path.relative_to(ROOT / "src/qsr").as_posix().startswith(FOR_THE_COMMAND):
            yield from ast.walk(ast.parse(path.read_text()))


def test_no_error_spells_out_a_flag():
    raised = [node for node in source_nodes() if isinstance(node, ast.Raise)]
    assert len(raised) > 300
    for statement in raised:
        worded = {id(each.value) for each in ast.walk(statement) if isinstance(each, ast.keyword)}
        texts = [
            each.value for each in ast.walk(statement) if isinstance(each, ast.Constant) and id(each) not in worded
        ]
        assert not FLAG.search(" ".join(map(str, texts))), ast.unparse(statement)


def test_every_option_in_a_message_exists_as_a_keyword_and_as_a_flag():
    calls = [node for node in source_nodes() if isinstance(node, ast.Call) and ast.unparse(node.func) == "option"]
    takers = {name: thing for name in qsr.__all__ if inspect.isfunction(thing := getattr(qsr, name))}
    takers = {name: inspect.signature(each).parameters for name, each in (takers | {"": qsr.Admission}).items()}
    flags = {
        flag for command in get_command(build_app()).commands.values() for each in command.params for flag in each.opts
    }
    assert len(calls) > 60
    for keyword, *value in (call.args for call in calls):
        among = [takers[READER_OF[keyword.value]]] if keyword.value in READER_OF else takers.values()
        defaults = [each[keyword.value].default for each in among if keyword.value in each]
        assert defaults, keyword.value
        assert flag_of(keyword.value) in flags
        assert any(default is False for default in defaults) == ([*map(ast.unparse, value)] == ["True"]), keyword.value


def test_text_as_layers_is_one_layer_for_each_letter():
    assert qsr.Rules(layers="12") == qsr.Rules(layers=[["1"], ["2"]])
