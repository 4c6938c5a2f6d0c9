"""The network of `printed_ospf`, running IS-IS, in each form of traffic-engineering database."""

import json

from tests.formats.input.printed_ospf import PORTS, by_router, router_id


def system(number):
    return f"0000.0000.{number:04}"


def junos_ted(ports=PORTS, protocol="IS-IS(2)"):
    text = "me@r1> show ted database extensive\nTED database: 3 ISIS nodes 3 INET nodes\n"
    for router, own in by_router(ports):
        text += f"NodeID: r{router}.00({router_id(router)})\n  Type: Rtr, Age: 7 secs, LinkIn: 2, LinkOut: 2\n"
        text += f"  Protocol: {protocol}\n   {router_id(router)}\n"
        for p in own:
            text += f"""    To: r{p.neighbour}.00({router_id(p.neighbour)}), Local: {p.local}, Remote: {p.remote}
      Local interface index: 0, Remote interface index: 0
      Color: {p.groups:#x} blue gold
      Metric: 999
      IGP metric: {p.metric}
      Average delay: {p.delay}
      Static BW: {p.gigabits * 1000}Mbps
      Reservable BW: 1Mbps
      SRLG: {p.srlg}
      P2P Adjacency-SID:
        IPV6, SID: 98, Flags: 0xb0, Weight: 0
        IPV4, SID: 99, Flags: 0x70, Weight: 0
        IPV4, SID: {p.label}, Flags: 0x30, Weight: 0
      Link MSD:
         - Type: 1, Value: 3
"""
        text += f"""   Prefixes:
     {router_id(router)}/32
      Flags: 0x00
      Prefix-SID:
        SID: 777, Flags: 0x40, Algo: 128
        SID: {router}, Flags: 0x40, Algo: 0
   SPRING-Capabilities:
     SRGB block [Start: 16000, Range: 8000, Flags: 0xc0]
   Node MSD:
      - Type: 1, Value: 10
      - Type: 2, Value: 16
"""
    return text


def frr_bgp_ls(ports=PORTS):
    def add(name, kind, router, attributes, **descriptors):
        node = {"igpRouterId": f"{system(router)}.00"}
        nlri = {"nlriType": kind, "protocolId": 2, "identifier": 0, "localNodeDescriptors": node, **descriptors}
        other = {"valid": True, "nlri": nlri, "linkStateAttrs": {"igpMetric": 999}}
        routes[name] = [other, {"valid": True, "bestpath": True, "nlri": nlri, "linkStateAttrs": attributes}]

    routes = {}
    for router, own in by_router(ports):
        at, address = f"[L2][I0x0][N[s{system(router)}.00]]", router_id(router)
        node = {"nodeName": f"r{router}", "routerIdLocal": address, "msd": [{"type": 1, "value": 10}]}
        add(f"[V]{at}", "node", router, node | {"srCapabilities": {"lowerBound": 16000, "rangeSize": 8000}})
        sid = {"prefixSid": {"sid": router, "flags": "0x40", "algo": 0}}
        add(f"[T]{at}", "ipv4Prefix", router, sid, prefixDescriptors={"ipReachabilityInformation": f"{address}/32"})
        for p in own:
            link = {"maxLinkBandwidth": p.gigabits * 1.25e8, "igpMetric": p.metric, "teMetric": 999, "delay": p.delay}
            add(
                f"[E]{at}[L[i{p.local}]]",
                "link",
                router,
                link | {"adminGroup": p.groups, "srlgs": [{"srlg": p.srlg}]},
                remoteNodeDescriptors={"igpRouterId": f"{system(p.neighbour)}.00"},
                linkDescriptors={"ipv4InterfaceAddress": p.local, "ipv4NeighborAddress": p.remote},
            )
    return json.dumps({"vrfName": "default", "routes": routes}, indent=1)


def _gobgp_routes(ports, origin, overloaded=()):
    """Each route's name, with its attributes as in JSON and as in text. Older releases give no `origin`."""
    for router, own in by_router(ports):
        address, is_overloaded = router_id(router), router in overloaded
        node = {"name": f"r{router}", "local_router_id_ipv4": address, "flags": {"overload": is_overloaded}}
        node["sr_capabilities"] = {"ranges": [{"begin": 16000, "end": 24000}]}
        node["sr_local_block"] = {"ranges": [{"begin": 15000, "end": 16000}]}
        yield (
            f"NLRI {{ NODE {{ AS:1 BGP-LS ID:0 {system(router)} ISIS-L2:0 }} }}",
            {"node": node},
            f"{{Node Flags: *******{'*O'[is_overloaded]}}} {{Node Name: r{router}}} {{Local RouterID IPv4: {address}}} "
            "{SR Capabilities: Flags:128 SRGB Ranges: 16000:24000 }",
        )
        yield (
            f"NLRI {{ PREFIXv4 {{ LOCAL_NODE: {system(router)} PREFIX: [{address}/32] {origin}}} }}",
            {"prefix": {"sr_prefix_sid": router}},
            f"{{Prefix SID: {router}}}",
        )
        for p in own:
            link = {"admin_group": p.groups, "default_te_metric": 999, "igp_metric": p.metric, "srlgs": [p.srlg]}
            link |= {"bandwidth": p.gigabits * 1.25e8, "adjacency_sid": p.label}
            ends = f"LOCAL_NODE: {system(router)} REMOTE_NODE: {system(p.neighbour)} LINK: {p.local}->{p.remote}"
            yield (
                f"NLRI {{ LINK {{ {ends}{origin}}} }}",
                {"link": link | {"unidirectional_link_delay": {"delay": p.delay}}},
                f"{{Admin Group: {p.groups:08x}}} {{Max Link BW: {p.gigabits * 1.25e8:g}}} {{TE Default metric: 999}} "
                f"{{IGP metric: {p.metric}}} {{SRLG link attribute: [{p.srlg}]}} {{Adjacency SID: {p.label}}} "
                f"{{Unidirectional Link Delay: Flags:00 Delay:{p.delay}}}",
            )


def gobgp_json(ports=PORTS, overloaded=()):
    routes = {
        name: [{"nlri": {"type": 1, "nlri": name}, "best": True, "attrs": [{"type": 29, "flags": 128, **attributes}]}]
        for name, attributes, _ in _gobgp_routes(ports, " ISIS-L2:0", overloaded)
    }
    return json.dumps(routes, indent=1)


def gobgp_text(ports=PORTS, overloaded=()):
    return "   Network   Next Hop   AS_PATH   Age   Attrs\n" + "".join(
        f"*> {name}   192.0.2.1   1   00:00:39   [{{Origin: i}} {{LsAttributes: {attributes} }}]\n"
        for name, _, attributes in _gobgp_routes(ports, "", overloaded)
    )


def gobgp_api(ports=PORTS):
    routes = _gobgp_routes(ports, "")
    answers = [{"prefix": name, "paths": [{"best": True, "pattrs": [attributes]}]} for name, attributes, _ in routes]
    return json.dumps([{"destination": each} for each in answers], indent=1)


def gobgp_yaml(ports=PORTS):
    def block(value, indent):
        if isinstance(value, list):
            return "".join(f"\n{indent}-{block(each, indent + '  ')}" for each in value)
        if isinstance(value, dict):
            return "".join(f"\n{indent}{key}:{block(each, indent + '  ')}" for key, each in value.items())
        return f" {value}"

    text = ""
    for name, attributes, _ in _gobgp_routes(ports, ""):
        [(kind, values)] = attributes.items()
        text += "- destination:\n    paths:\n    - age: '2021-01-11T13:21:42Z'\n      best: true\n      pattrs:\n"
        text += f"      - !!python/object/apply:collections.OrderedDict\n        - - - {kind}\n"
        text += f"            -{block(values, ' ' * 14)}\n    prefix: '{name[:-2]}\n      }}'\n"
    return text


def pola(ports=PORTS):
    def link(p):
        metrics = [{"type": "METRIC_TYPE_TE", "value": 999}, {"type": "METRIC_TYPE_IGP", "value": p.metric}]
        ends = {"localIP": p.local, "remoteIP": p.remote, "remoteNode": system(p.neighbour)}
        return ends | {"adjSid": p.label, "metrics": metrics}

    nodes = [
        {"hostname": f"r{router}", "routerID": system(router), "srgbBegin": 16000, "srgbEnd": 24000}
        | {"links": list(map(link, own)), "prefixes": [{"prefix": f"{router_id(router)}/32", "sidIndex": router}]}
        for router, own in by_router(ports)
    ]
    return json.dumps({"ted": nodes}, indent=1)
