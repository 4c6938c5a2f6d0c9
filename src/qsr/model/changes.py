"""How one set of policies differs from another."""

from collections.abc import Mapping

from qsr.model.plan import Policy, PolicyChanges, TransitPolicy


def list_shares(policy: Policy | TransitPolicy) -> dict[object, float]:
    """The part of its traffic that each list takes. Policies that agree in this do the same."""
    total = sum(path.weight for path in policy.paths)
    return {(path.segments, path.functions): round(path.weight / total, 12) for path in policy.paths}


def policy_changes(old: Mapping[str, object], new: Mapping[str, object]) -> PolicyChanges:
    """Given what each policy does, by its name."""
    return PolicyChanges(
        added=tuple(name for name in new if name not in old),
        changed=tuple(name for name in new if name in old and old[name] != new[name]),
        removed=tuple(name for name in old if name not in new),
    )
