"""The names on a map."""

from itertools import pairwise

import numpy as np
import pytest

import qsr
from qsr.report.drawing import Drawing
from qsr.report.labels import half_size
from tests.support import network_of

OVERLAPS = """names => {
    const boxes = names.map(name => name.getBoundingClientRect());
    const touch = (a, b) => a.left < b.right && b.left < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
    return boxes.filter(a => !a.width || boxes.some(b => a !== b && touch(a, b))).length;
}"""


def routers_at_sites(seed, sites, each):
    names = [f"site{site}-cr{router:02}" for site in range(sites) for router in range(each)]
    places = np.random.default_rng(seed).uniform([-120, 30], [-70, 48], (sites, 2)).repeat(each, axis=0)
    return network_of(*pairwise(names), two_way=True, nodes=names, coordinates=places)


def overlaps(labels, zoom):
    shown = [node for node, label in enumerate(labels) if label.zoom <= zoom]
    centres = np.array([np.multiply(labels[node].anchor, zoom) + labels[node].offset for node in shown])
    half = np.array([half_size(labels[node].text) for node in shown]) - 0.1
    return (np.abs(centres[:, None] - centres) < half[:, None] + half).all(axis=2).sum() - len(shown)


@pytest.mark.parametrize(("sites", "each"), [(60, 1), (30, 2), (10, 6), (4, 15)])
def test_a_small_network_has_all_its_names_inside_the_map_and_apart_at_any_zoom(sites, each):
    drawing = Drawing(network := routers_at_sites(sites, sites, each))
    labels = drawing.labels(np.zeros(len(network.links)))
    assert [(label.text, label.zoom) for label in labels] == [(name, 1) for name in network.nodes]
    assert not any(overlaps(labels, zoom) for zoom in np.geomspace(1, 40, 30))
    centres = np.array([np.add(label.anchor, label.offset) for label in labels])
    half = [half_size(label.text) for label in labels]
    assert (centres - half > -0.1).all() and (centres + half < [drawing.width + 0.1, drawing.height + 0.1]).all()


def test_a_large_network_names_the_ends_of_its_busiest_link_and_the_rest_on_zooming():
    drawing = Drawing(network := routers_at_sites(0, sites=100, each=2))
    labels = drawing.labels(np.eye(len(network.links))[200])
    zooms = np.array([label.zoom for label in labels])
    assert zooms[network.source[200]] == zooms[network.target[200]] == 1
    assert (zooms == 1).sum() < 50 and zooms.max() <= 40
    assert not any(overlaps(labels, zoom) for zoom in np.geomspace(1, 40, 30))


def test_a_browser_shows_every_name_apart_on_a_laptop_and_a_phone(report, visit):
    network = routers_at_sites(1, sites=25, each=2)
    path = report(network, qsr.Demands.from_list(network, [(*network.nodes[:2], 1)]))
    for width in (1200, 360):
        page = visit(path, width)
        page.wait_for_selector("#maps .map[style]")
        assert page.locator("#maps .name").all_text_contents() == list(network.nodes)
        assert page.eval_on_selector_all("#maps .name", OVERLAPS) == 0
    assert page.inner_text("#widths").startswith("No link is above 30%") and "--load" in page.inner_text("#widths")
