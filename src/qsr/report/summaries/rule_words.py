"""Delays, and the rules on them and on what to avoid, in words."""

import math
from collections.abc import Sequence

from qsr.checking.results import Breach
from qsr.model.naming import policy_text
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.rules import Rules
from qsr.model.words import counted, delay_text

# A policy adds a lot if it multiplies its demand's delay by more than this, and adds at least so many milliseconds.
_NOTABLE_STRETCH, _NOTABLE_MS = 2, 10


def rule_words(rules: Rules, unit: str | None) -> list[str]:
    words = []
    if rules.max_delay is not None and rules.max_delay < math.inf:
        words.append(f"delay at most {delay_text(rules.max_delay, unit)}")
    if rules.max_stretch is not None and rules.max_stretch < math.inf:
        words.append(f"stretch at most {rules.max_stretch:g}")
    return [*words, f"avoiding {' | '.join(rules.avoid)}"] if rules.avoid else words


def delay_remark(network: Network, plan: Plan) -> str | None:
    """Names the policy that adds most delay, of those that add a lot and have no limit."""
    unit = network.delay_unit
    added = {
        name: after - before
        for name, (before, after) in plan.delays.items()
        if after > _NOTABLE_STRETCH * before and after - before >= (_NOTABLE_MS if unit else 0)
    }
    own = {name: plan.demand_rules[name].over(plan.rules) for name in added.keys() & plan.demand_rules.keys()}
    if not (free := [name for name in added if not own.get(name, plan.rules).limits_delay]):
        return None
    name = max(free, key=added.__getitem__)
    before, after = (delay_text(each, unit) for each in plan.delays[name])
    policy = next((policy_text(each) for each in plan.policies if each.demand == name), name)
    others = f", the most of {len(free):,} that more than double it" if len(free) > 1 else ""
    return (
        f"The policy {policy} raises its delay from {before} to {after}{others}. "
        "Limit that with --max-delay or --max-stretch."
    )


def breach_text(breach: Breach, unit: str | None) -> str:
    words = ["crosses what it must avoid"] if breach.touches_avoided else []
    if breach.delay is not None and breach.limit is not None:
        words.insert(0, f"takes {delay_text(breach.delay, unit)}, over its {delay_text(breach.limit, unit)}")
    return ", and ".join(words)


def worst_first(breaches: Sequence[Breach]) -> list[Breach]:
    """Those that need no failure, then those that cross what they avoid, then by the delay over the limit."""
    return sorted(
        breaches,
        key=lambda each: (each.failure is not None, not each.touches_avoided, (each.limit or 0) - (each.delay or 0)),
    )


def breach_sentence(breaches: Sequence[Breach]) -> str:
    failures = len({each.failure for each in breaches} - {None})
    when = [f"after {counted(failures, 'failure')}"] if failures else []
    when = ["as the network is"] * any(each.failure is None for each in breaches) + when
    demands = counted(len({each.demand for each in breaches}), "demand")
    return f"Past a rule on delay or on what to avoid: {demands}, {' or '.join(when)}"
