"""Layout, colours and the Matplotlib figures."""

import io
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

import qsr
from qsr.report.drawing import Drawing
from qsr.report.layout import lay_out
from qsr.report.scale import COLOURS, LEGEND, WIDTHS, Widths, classes
from tests.report.test_labels import routers_at_sites
from tests.support import network_of, random_network

SQUARE = network_of("ab", "bc", "cd", "da", two_way=True)
NOWHERE = (np.nan, np.nan)


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def test_coordinates_are_kept_and_a_missing_node_lies_between_its_neighbours():
    points, note = lay_out(replace(SQUARE, coordinates=[(10, -1), (14, -1), (14, 1), NOWHERE]))
    assert points == pytest.approx(np.array([(0, 0), (1, 0), (1, 0.5), (0.5, 0.25)]))
    assert "none for 1 node" in note


def test_a_network_across_the_date_line_stays_in_one_piece():
    points, _ = lay_out(replace(SQUARE, coordinates=[(140, 1), (175, 2), (-158, 3), (-120, 4)]))
    assert (np.diff(points[:, 0]) > 0).all()


@pytest.mark.parametrize("coordinates", [None, [(0, 0)] * 4, [(5, 5)] * 4, [(1, 2), NOWHERE, (0, 0), NOWHERE]])
def test_without_coordinates_a_ring_of_four_becomes_a_square(coordinates):
    points, note = lay_out(replace(SQUARE, coordinates=coordinates))
    apart = distances(points)[0]
    assert apart / apart[1] == pytest.approx([0, 1, 2**0.5, 1], abs=0.02)
    assert "schematic" in note


@pytest.mark.parametrize(
    "network",
    [
        network_of("ab"),
        network_of("aa", nodes="ab"),
        network_of("ab", "cd", nodes="abcde"),
        network_of(*[("hub", str(leaf)) for leaf in range(12)]),
        replace(SQUARE, coordinates=[(1, 1), (1, 1), (1, 1), (1, 9)]),
        network_of("ab", "bc", "bd", nodes="abcde", coordinates=[(1, 1), (9, 1), NOWHERE, NOWHERE, (5, 5)]),
        random_network(0, nodes=30, links=40),
    ],
)
def test_nodes_lie_apart_and_on_the_map(network):
    drawing = Drawing(network)
    assert ((drawing.nodes > 0) & (drawing.nodes < [drawing.width, drawing.height])).all()
    assert (distances(drawing.nodes) + 99 * np.eye(len(network.nodes))).min() > 4


def test_parallel_links_lie_apart_and_opposite_ones_meet():
    middles = Drawing(network_of("ab", "ab", "ba", "ba", "ab")).middles
    assert (middles[:2] == middles[2:4]).all()
    assert (distances(middles[[0, 1, 4]]) + 99 * np.eye(3)).min() > 4


@pytest.mark.parametrize("weights", [(0.21, 0.72, 0.07), (0.10, 0.82, 0.08), (0.30, 0.68, 0.02), (0.25, 0.75, 0.0)])
def test_fuller_is_darker_and_wider_however_the_eye_weighs_red_green_and_blue(weights):
    lightness = [np.dot(weights, np.array(to_rgb(colour)) ** 2.2) for colour in COLOURS]
    assert all(lighter > 1.1 * darker for lighter, darker in pairwise(lightness))
    assert all(thinner < wider for thinner, wider in pairwise(WIDTHS))


def test_classes_are_fixed():
    assert classes(np.array([0, 0.3, 0.31, 1 + 1e-12, 1.001, 90])).tolist() == [0, 0, 1, 5, 6, 6]
    assert (LEGEND[0], LEGEND[3], LEGEND[-1]) == ("0–30%", "70–80%", "over 100%")


@pytest.mark.parametrize(
    ("factor", "colours", "widths"),
    [(0, [0], [0]), (0.01, [0, 0, 0], [1, 3, 6]), (1, [0, 1, 5], [0, 1, 5]), (500, [6, 6, 6], [1, 3, 6])],
)
def test_widths_tell_links_apart_where_colours_cannot(factor, colours, widths):
    utilization = factor * np.array([0.2, 0.5, 1])
    found = Widths.fitting(utilization, utilization).styles(utilization, np.arange(3))
    assert ([each[0] for each in found], [each[1] for each in found]) == (colours, widths)


@pytest.mark.parametrize("inches", [3, 12])
def test_a_plot_of_any_size_names_every_node_and_no_names_overlap(inches):
    network = routers_at_sites(0, sites=20, each=3)
    demands = qsr.Demands.from_list(network, [(*network.nodes[:2], 1)])
    ax = qsr.plot_map(network, demands, ax=Figure(figsize=(inches, inches)).subplots())
    ax.figure.savefig(io.BytesIO())
    boxes = [text.get_window_extent() for text in ax.texts]
    assert [text.get_text() for text in ax.texts] == list(network.nodes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.fixture
def solved():
    network = network_of(("$^", "t", 100), ("$^", "$a_$", 50), ("$a_$", "t", 50), name="$^$")
    demands = qsr.Demands.from_list(network, [("$^", "t", 114)])
    return network, demands, qsr.solve(network, demands)


def test_the_map_colours_links_by_utilization_and_takes_no_name_for_a_formula(solved):
    for plan, expected in [(None, {0: 2, 6: 1}), (solved[2], {3: 3})]:
        ax = qsr.plot_map(*solved[:2], plan, ax=Figure().subplots())
        ax.figure.savefig(io.BytesIO())
        lines = [each for each in ax.collections if to_hex(each.get_edgecolor()[0]) in COLOURS]
        assert {COLOURS.index(to_hex(each.get_color()[0])): len(each.get_segments()) for each in lines} == expected
        assert {text.get_text() for text in ax.texts} == set(solved[0].nodes)


def test_loads_are_sorted_before_and_after(solved):
    pyplot.switch_backend("agg")
    ax = qsr.plot_loads(*solved)
    pyplot.close(ax.figure)
    before, after = (stairs.get_data().values for stairs in ax.patches)
    assert (before, after) == (pytest.approx([1.14, 0, 0]), pytest.approx([0.76] * 3, rel=1e-3))
    assert ax.lines[0].get_ydata()[0] == pytest.approx(0.76, rel=1e-3)
