"""How well a run of requests went, beside what else could have been done."""

from dataclasses import dataclass

from qsr.solvers.admission.records import Decision


@dataclass(frozen=True, kw_only=True)
class Summary:
    decisions: tuple[Decision, ...]
    offered_volume: float
    accepted_volume: float
    violation_ratio: float
    """The largest load / capacity at the end."""
    dual_bound: float | None = None
    """From Algorithm 2: no routing fits more of the offered volume."""
    hindsight_bound: float | None = None
    """No routing fits more either, even one that knows all requests and splits them."""
    hindsight_gap: float | None = None
    """How far `hindsight_bound` may be above the most that such a routing fits, as a fraction of the bound."""
    igp_volume: float | None = None
    """What fits if each request in turn may only follow the IGP."""

    @property
    def accepted(self) -> int:
        return sum(decision.accepted for decision in self.decisions)

    @property
    def acceptance_ratio(self) -> float:
        return self.accepted / len(self.decisions)
