"""The one place where a routing becomes a plan, with every figure computed from what is returned."""

import numpy as np

from qsr.fabric.flows import Flows
from qsr.fabric.policies import to_policies
from qsr.fabric.problem import Problem
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.plan import Bottleneck, Plan, Processing
from qsr.model.rules import Rules

_LEAST_SHARE = 1e-3


def certify(problem: Problem, flows: Flows, prices: Floats, stopped: str | None = None) -> Plan:
    """The plan of `flows`, with the lower bound that `prices` prove."""
    network, demands, names = problem.network, problem.demands, problem.fabric.resources
    load = problem.loads(flows)
    utilization = load / problem.capacity
    prices = prices / (float(prices @ problem.capacity) or 1.0)
    share = prices * problem.capacity
    priced, m = np.flatnonzero(prices).tolist(), len(network.links)
    own_rules = np.array([rules != Rules() for rules in demands.rules])[demands.rule_index]
    return Plan(
        policies=to_policies(problem, flows),
        max_utilization=float(utilization.max()),
        lower_bound=min(problem.quote(prices).lower_bound, float(utilization.max())),
        link_prices={names[i]: float(prices[i]) for i in priced if i < m},
        function_prices={names[i]: float(prices[i]) for i in priced if i >= m},
        igp_max_utilization=float(problem.utilization(problem.igp).max()),
        bottlenecks=tuple(
            Bottleneck(names[i], float(utilization[i]), float(share[i]))
            for i in np.argsort(-share, kind="stable")
            if share[i] > _LEAST_SHARE * share.max()
        ),
        stopped=stopped,
        instances=processing(network, load),
        max_cost=network.max_cost,
        rules=problem.rules.over(Rules(problem.rules.limit)),
        demand_rules={demands.names[i]: demands.rules[demands.rule_index[i]] for i in np.flatnonzero(own_rules)},
        adjacency=problem.fabric.adjacency,
        routing=problem.fabric.routing.name,
        down=network.down,
        network_fingerprint=network.fingerprint,
        assumptions=(*network.assumptions, *demands.assumptions),
    )


def processing(network: Network, load: Floats) -> tuple[Processing, ...]:
    """What each function instance does, given the loads by resource."""
    return tuple(
        Processing(instance.function, instance.node, amount, amount / instance.capacity, amount * instance.cost)
        for instance, amount in zip(network.instances, load[len(network.links) :].tolist(), strict=False)
    )


def require_traffic(problem: Problem) -> None:
    """Refuse demands that load nothing, since no utilization can be lowered and no throughput is finite."""
    if not problem.loads(problem.start).any():
        raise InputError(
            "the traffic matrix is empty: every demand is 0 or ends where it starts", problem.demands.origin.file
        )


def price_vector(problem: Problem, plan: Plan) -> Floats:
    """A plan's prices by resource."""
    network, m = problem.network, len(problem.network.links)
    prices = np.zeros(len(problem.capacity))
    for name, price in plan.link_prices.items():
        prices[network.link_index(name)] = price
    prices[m:] = [plan.function_prices.get(name, 0.0) for name in problem.fabric.resources[m:]]
    return prices
