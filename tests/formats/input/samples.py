"""One small network in every format, and ways to compare what was read."""

import io
import json

import openpyxl

# A and B are joined twice. Each row is a link in both directions.
ROWS = [("A", "B", 100, 1), ("A", "B", 50, 1), ("B", "C", 40, 3)]
LINKS = sorted(link for u, v, *rest in ROWS for link in ((u, v, *rest), (v, u, *rest)))
DEMANDS = [("A", "C", 12.5), ("B", "A", 30)]
_ID = {"A": 7, "B": 3, "C": 5}


def links_of(network):
    ends = ([network.nodes[node] for node in nodes] for nodes in (network.source, network.target))
    return sorted(zip(*ends, network.capacity.tolist(), network.metric.tolist(), strict=True))


def rows_of(demands):
    return [(demand.source, demand.target, demand.size) for demand in demands]


def mentions(read, words):
    return any(words in assumption for assumption in read.assumptions)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def _each(template, rows):
    return "".join(template.format(*row, i=i) for i, row in enumerate(rows))


def _by_id(rows, ids=_ID):
    return [(ids[u], ids[v], *rest) for u, v, *rest in rows]


_POSITION = {"A": 0, "B": 1, "C": 2}

NETWORKS = {
    "csv": "source,target,capacity,metric\n" + _each("{},{},{},{}\n", ROWS),
    "xlsx": workbook(Links=[("From", "To", "Bandwidth", "Cost"), *ROWS]),
    "repetita": "NODES 3\nlabel x y\nA 0 1\nB 1 1\nC 2 0\n\nEDGES 6\nlabel src dest weight bw delay\n"
    + _each("Link_{i} {0} {1} {3} {2} 1\n", _by_id(LINKS, _POSITION)),
    "gml": 'graph [\n  label "three"\n'
    + _each('  node [ id {1} label "{0}" graphics [ x 1 ] ]\n', _ID.items())
    + _each("  edge [\n    source {} target {} capacity {} weight {}\n  ]\n", _by_id(ROWS))
    + "]\n",
    "graphml": '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="d0" for="graph" attr.name="label"/><key id="d1" for="node" attr.name="label"/>\n'
    '<key id="d2" for="edge" attr.name="capacity"/><key id="d3" for="edge" attr.name="metric"/>\n'
    '<graph edgedefault="undirected"><data key="d0">three</data>\n'
    + _each('<node id="{1}"><data key="d1">{0}</data></node>\n', _ID.items())
    + _each('<edge source="{}" target="{}"><data key="d2">{}</data><data key="d3">{}</data></edge>\n', _by_id(ROWS))
    + "</graph></graphml>\n",
    "node-link": json.dumps(
        {
            "directed": False,
            "graph": {"demands": {_ID[u]: {_ID[v]: size} for u, v, size in DEMANDS}},
            "nodes": [{"id": i, "name": name, "pos": [i, 1]} for name, i in _ID.items()],
            "edges": [dict(zip(("source", "target", "capacity", "metric"), row, strict=True)) for row in _by_id(ROWS)],
        }
    ),
    "roadef": json.dumps(
        {
            "directed": True,
            "nodes": [{"id": i, "name": name} for name, i in _ID.items()],
            "links": [
                {"id": 5 - i, "from": u, "to": v, "capacity": capacity, "metric": metric}
                for i, (u, v, capacity, metric) in enumerate(_by_id(LINKS))
            ],
        }
    ),
    "pyntm": "\ufeffINTERFACES_TABLE\r\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\r\n"
    + _each("{0}\t{1}\tto-{1}\t{3}\t{2}\r\n", LINKS)
    + "\r\nNODES_TABLE\r\nname\tlon\tlat\r\nB\t5\t6\r\n\r\nDEMANDS_TABLE\r\nsource\tdest\ttraffic\tname\r\n"
    + _each("{}\t{}\t{}\t''\r\n", DEMANDS),
    "sndlib": "?SNDlib native format; type: network; version: 1.0\n# three\nNODES (\n"
    + _each("  {0} ( {1}.0 50.0 )\n", _ID.items())
    + ")\nLINKS (\n"
    + _each("  L{i} ( {0} {1} ) {2}.00 0.00 9.00 0.00 ( 10.00 1.00 )\n", ROWS)
    + ")\nDEMANDS (\n"
    + _each("  D{i} ( {0} {1} ) 1 {2} UNLIMITED\n", DEMANDS)
    + ")\nADMISSIBLE_PATHS (\n  D0 (\n    P ( L0 L2 )\n  )\n)\n",
    "sndlib-xml": '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes>\n'
    + _each('<node id="{0}"/>\n', _ID.items())
    + "</nodes><links>\n"
    + _each(
        '<link id="L{i}"><source>{0}</source><target>{1}</target>'
        "<preInstalledModule><capacity>{2}</capacity></preInstalledModule></link>\n",
        ROWS,
    )
    + "</links></networkStructure></network>",
}

MATRICES = {
    "csv": "source,target,size\n" + _each("{},{},{}\n", DEMANDS),
    "csv-ids": "src\tdst\tdemand\n" + _each("{}\t{}\t{}\n", _by_id(DEMANDS)),
    "matrix": "from\\to,A,B,C\nA,-,0,12.5\nB,30,-,\nC,0.0,0,-\n",
    "xlsx": workbook(Notes=[("Busy hour",)], Traffic=[(None, "C", "A", "B"), ("A", 12.5), ("B", 0, 30), ("C",)]),
    "repetita": "DEMANDS 2\nlabel src dest bw\n" + _each("d{i} {0} {1} {2}\n", _by_id(DEMANDS, _POSITION)),
    "roadef": json.dumps({"demands": [{"s": u, "t": v, "v": [size, 2 * size]} for u, v, size in _by_id(DEMANDS)]}),
    "sndlib-dynamic": "<network><networkStructure><links/></networkStructure><demands>\n"
    + _each(
        '<demand id="{0}_{1}"><source>{0}</source><target>{1}</target><demandValue> {2} </demandValue></demand>\n',
        DEMANDS,
    )
    + "</demands></network>",
    **{name: NETWORKS[name] for name in ("node-link", "pyntm", "sndlib")},
}
