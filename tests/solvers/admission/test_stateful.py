"""Random histories against a naive model, and against a twin that never restarts."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import qsr
from tests import naive
from tests.support import random_network

NODES = st.sampled_from([f"n{i}" for i in range(5)])


class History(RuleBasedStateMachine):
    """The model knows only the answers: it adds up each accepted list's footprint on the links that are up."""

    @initialize(seed=st.integers(0, 20), adjacency=st.booleans(), mode=st.sampled_from(["plain", "expect", "overload"]))
    def start(self, seed, adjacency, mode):
        self.folder = tempfile.TemporaryDirectory()
        self.network = self.intact = random_network(seed, 5, 14)
        self.options = {"adjacency": adjacency, "allow_overload": mode == "overload"}
        if mode == "expect":
            rows = [(source, target, 15) for source in self.intact.nodes[:4] for target in self.intact.nodes]
            self.options["expect"] = qsr.Demands.from_list(self.intact, rows)
        self.twin, self.admission = qsr.Admission(self.intact, **self.options), None
        self.table, self.requests, self.answers = naive.ecmp_footprints(self.network), {}, {}
        self.restart()

    def teardown(self):
        if hasattr(self, "folder"):
            self.admission.close()
            self.folder.cleanup()

    @rule()
    def restart(self):
        if self.admission:
            self.admission.close()
        self.admission = qsr.Admission(self.intact, **self.options, state=Path(self.folder.name, "state"))

    @rule(batch=st.lists(st.tuples(st.integers(0, 30), NODES, NODES, st.floats(0.1, 30)), min_size=1, max_size=6))
    def admit(self, batch):
        for number, source, target, size in batch:
            name = f"r{number}"
            request = self.requests.setdefault(name, qsr.Demand(source, target, size, name))
            decision = self.admission.admit(request)
            assert decision == self.twin.admit(request) == self.answers.setdefault(name, decision)

    @precondition(lambda self: self.requests)
    @rule(data=st.data())
    def release(self, data):
        name = data.draw(st.sampled_from(sorted(self.requests)))
        self.admission.release(name)
        self.twin.release(name)
        del self.requests[name], self.answers[name]

    @rule(link=st.sampled_from([f"L{i}" for i in range(7)]))
    def toggle(self, link):
        change = qsr.Admission.bring_up if link in self.network.down else qsr.Admission.take_down
        before = {name: self.footprint(name) for name in self.answers}
        affected = change(self.admission, link)
        assert affected == change(self.twin, link)
        self.network = replace(self.network, down=set(self.network.down) ^ {link})
        self.table = naive.ecmp_footprints(self.network)
        self.answers |= {decision.request: decision for decision in affected}
        moved = {name for name in before if not np.allclose(self.footprint(name), before[name])}
        assert moved <= {decision.request for decision in affected}

    def footprint(self, name):
        request, decision = self.requests[name], self.answers[name]
        if not decision.accepted:
            return np.zeros(len(self.network.links))
        policy = qsr.Policy(name, request.source, request.target, (qsr.Path(1, decision.segments),))
        plan = qsr.Plan(policies=(policy,), max_utilization=0)
        return naive.plan_loads(self.network, qsr.Demands.from_list(self.network, [request]), plan, self.table)

    @invariant()
    def loads_match_and_fit(self):
        assert (self.admission.loads(), self.admission.prices()) == (self.twin.loads(), self.twin.prices())
        loads = np.array(list(self.admission.loads().values()))
        assert loads == pytest.approx(sum(map(self.footprint, self.answers), 0 * loads), abs=1e-9)
        assert not loads[~self.network.up].any()
        assert self.options["allow_overload"] or (loads <= self.network.capacity).all()


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=30, stateful_step_count=30, derandomize=True, deadline=None, database=None)
