"""Purchases against brute force, an LP over all lists, and a mixed-integer program that is written out here."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import qsr
from tests.solvers.tiny_scenarios import Tiny
from tests.support import network_of, read_repetita

TARGETS = {"target": 0.3, "failure_target": 0.4}
LINE = network_of(("A", "B", 10, 1), ("B", "C", 10, 1), two_way=True)
SQUARE = network_of(("A", "B", 10, 1), ("B", "D", 10, 1), ("A", "C", 10, 2), ("C", "D", 10, 2), two_way=True)


def traffic(network, *rows):
    return qsr.Demands.from_list(network, [qsr.Demand(*row) for row in rows])


def tiny(seed):
    return Tiny(seed, 2 if seed % 2 else 3)


def limits(case):
    return np.array([TARGETS["target"]] + [TARGETS["failure_target"]] * (len(case.states) - 1))[:, None, None]


def needs(case, utilization):
    """For each two-way link."""
    lacking = np.maximum(utilization / limits(case) - 1, 0).max(axis=(-3, -2)) * case.network.capacity
    return lacking.reshape(*lacking.shape[:-1], -1, 2).max(axis=-1)


def least_cost(case, step, price, most, *, whole_lists):
    """A variable for each safe list, and one for each two-way link. Infinite if nothing does."""
    lists = [(d, each) for d, own in enumerate(case.lists) for each in own if each.is_safe]
    loads = np.array([(case.utilization(*each) / limits(case) * case.network.capacity).ravel() for each in lists]).T
    count, scenarios = len(price), len(loads) // len(case.network.links)
    raises = np.tile(np.repeat(np.eye(count) * (step or 1), 2, axis=0), (scenarios, 1))
    owners = np.array([[d == demand for d, _ in lists] + [0] * count for demand in range(3)])
    found = milp(
        np.append(np.zeros(len(lists)), price),
        constraints=[
            LinearConstraint(np.hstack([loads, -raises]), ub=np.tile(case.network.capacity, scenarios)),
            LinearConstraint(owners, 1, 1),
        ],
        integrality=[whole_lists] * len(lists) + [bool(step)] * count,
        bounds=Bounds(0, np.append(np.ones(len(lists)), most / (step or 1))),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.success else np.inf


def compare(seed):
    """The cost over that of the best purchase for one list each."""
    case, rng, step = tiny(seed), np.random.default_rng(seed), (None, 4, 10)[seed // 2 % 3]
    network, count = case.network, len(case.network.links) // 2
    price = rng.integers(1, 6, count).astype(float)
    most = np.where(rng.random(count) < 0.3 * (seed % 4 == 3), rng.choice([0, 20], count), np.inf)
    offers = {
        network.links[2 * i + i % 2]: qsr.Offer(
            None, price[i], network.capacity[2 * i] + most[i] if most[i] < 99 else None
        )
        for i in range(count)
    }
    found = qsr.upgrade(network, case.matrices, step=step, offers=offers, slack=0, **TARGETS, **case.options)

    best = least_cost(case, step, price, most, whole_lists=True)
    exact = needs(case, sum(case.utilization(d, each) for d, each in enumerate(case.chosen(found.plan))))
    needed = np.ceil(exact / step - 1e-9) * step if step else exact
    assert (found.network.capacity - network.capacity) == pytest.approx(np.repeat(np.minimum(needed, most), 2))
    assert found.added == pytest.approx(np.minimum(needed, most).sum())
    assert found.cost == pytest.approx(np.minimum(needed, most) @ price / (step or 1))
    assert found.short == pytest.approx(np.maximum(exact - most, 0).sum(), abs=1e-7)
    igp = needs(case, sum(case.utilization(d, own[0]) for d, own in enumerate(case.lists)))
    assert found.igp_added == pytest.approx((np.ceil(igp / step - 1e-9) * step if step else igp).sum())
    assert max(found.lower_bound, found.unsplit_lower_bound or 0) <= best + 1e-5
    assert found.lower_bound <= least_cost(case, step, price, most, whole_lists=False) + 1e-5
    assert best == np.inf or not found.is_impossible
    check = qsr.check(found.network, case.matrices, found.plan, failures=case.failures, **TARGETS)
    assert check.violations == ()
    assert bool(found.plan.above_target) == bool(found.short)
    if found.short:
        return 1 if best == np.inf else np.inf
    return (found.cost + 1e-9) / (best + 1e-9)


@pytest.mark.parametrize("seed", [2, 6, 106])
def test_a_purchase_is_that_of_an_exact_mip(seed):
    assert compare(seed) == pytest.approx(1, abs=1e-5)


@pytest.mark.slow
def test_purchases_are_those_of_an_exact_mip_on_many_networks():
    assert [compare(seed) for seed in range(7, 19)] == pytest.approx([1] * 12, abs=1e-5)


def test_the_bound_in_any_amounts_is_that_of_the_lp():
    case = Tiny(12)
    count = len(case.network.links) // 2
    found = qsr.upgrade(case.network, case.matrices[0], slack=0, target=0.3)
    case.states, case.sizes = case.states[:1], case.sizes[:1]
    case.lists = [[each._replace(footprint=each.footprint[:1], is_safe=True) for each in own] for own in case.lists]
    best = least_cost(case, None, np.ones(count), np.full(count, np.inf), whole_lists=False)
    assert 0 < best == pytest.approx(found.lower_bound, rel=1e-3)


def test_each_item_names_the_scenario_that_forces_it():
    quiet, busy = (traffic(SQUARE, ("A", "B", size), ("D", "C", 1)) for size in (2, 14))
    found = qsr.upgrade(SQUARE, [quiet, busy], failures={"cut": [SQUARE.links[0]]}, max_segments=1)
    assert {(each.place, each.matrix, each.failure, round(each.added, 9)) for each in found.links} == {
        ("A ↔ B", 1, None, 4),
        ("A ↔ C", 1, "cut", 4),
        ("C ↔ D", 1, "cut", 4),
        ("D ↔ B", 1, "cut", 4),
    }
    assert found.network.metric.tolist() == SQUARE.metric.tolist()


def test_ceilings_that_are_too_low_are_named_with_proof():
    found = qsr.upgrade(LINE, traffic(LINE, ("A", "C", 25)), step=10, offers={LINE.links[3]: qsr.Offer(ceiling=29)})
    assert found.is_impossible
    assert [(each.place, each.added, each.short) for each in found.links] == [("A ↔ B", 20, 0), ("B ↔ C", 10, 5)]


def test_a_ceiling_sends_the_purchase_elsewhere():
    demands, closed = traffic(SQUARE, ("A", "B", 12)), {SQUARE.links[0]: qsr.Offer(ceiling=10)}
    assert [each.place for each in qsr.upgrade(SQUARE, demands, offers=closed).links] == ["A ↔ C"]
    assert qsr.upgrade(SQUARE, demands, offers=closed, max_paths=2).added == 0


def test_what_is_free_is_bought_only_as_needed():
    found = qsr.upgrade(LINE, traffic(LINE, ("A", "C", 25)), offers={"*": qsr.Offer(price=0), "L0": qsr.Offer(price=2)})
    assert (found.added, found.cost, found.lower_bound) == pytest.approx((30, 30, 30))


def test_several_scales_give_the_cost_against_growth():
    found = qsr.upgrade(SQUARE, traffic(SQUARE, ("A", "D", 4), ("A", "D", 4)), scale=[3, 1, 2])
    assert [each.scale for each in found.growth] == [1, 2, 3]
    assert [each.added for each in found.growth] == pytest.approx([0, 0, 8])
    assert [each.igp_added for each in found.growth] == pytest.approx([0, 12, 28])
    assert (found.scale, found.igp_scale, found.plan.max_utilization) == pytest.approx((3, 1.25, 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"offers": {"L0": qsr.Offer(price=1)}}, "'L2' has none"),
        ({"offers": {"L0": qsr.Offer(step=1), "L1": qsr.Offer(step=2)}}, "grow alike"),
        ({"offers": {"X": qsr.Offer(step=1)}}, "X"),
        ({"scale": []}, "scale is"),
        ({"scale": "2"}, "scale is"),
        ({"scale": [1, 0]}, "above 0"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(qsr.InputError, match=message):
        qsr.upgrade(LINE, traffic(LINE, ("A", "C", 25)), **arguments)


def test_renater_needs_its_known_capacity():
    network, demands = read_repetita("Renater2001")
    found, unit = qsr.upgrade(network, demands, failures="links"), network.capacity.mean()
    assert 12.6 < found.lower_bound / unit <= 12.715 < found.added / unit * 1.001 < 12.71 * 1.02
    assert found.igp_added / unit == pytest.approx(14.64, abs=0.005)
