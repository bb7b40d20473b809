"""Small maps for import tests, drawn in metres about an origin."""

import json
from xml.sax.saxutils import quoteattr

import networkx as nx

from planner.geometry import LocalPlane
from planner.importing.build import Request, import_network

ORIGIN = (-87.26, 13.81)
DMC = "13.81,-87.26"


def lonlat(xy, origin=ORIGIN):
    return [round(value, 7) for value in LocalPlane(origin).lonlat(xy)]


def line(*points, **tags):
    return {"points": points, "tags": tags}


def village(name, xy, **tags):
    return {"points": (xy,), "tags": {"name": name, "place": "village", **tags}}


def geojson(path, *items, origin=ORIGIN):
    features = []
    for item in items:
        points = [lonlat(xy, origin) for xy in item["points"]]
        shape = {"type": "LineString", "coordinates": points}
        geometry = shape if len(points) > 1 else {"type": "Point", "coordinates": points[0]}
        features.append({"type": "Feature", "properties": item["tags"], "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path


def osm_xml(*items, origin=ORIGIN, missing=(), sign=1, ways_first=False, tail=""):
    """Ways share a node where they have an equal point; a third number makes another node at the same place."""
    ids, node_tags, ways = {}, {}, []
    for number, item in enumerate(items, 101):
        refs = [ids.setdefault(point, sign * (len(ids) + 1)) for point in item["points"]]
        tags = "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in item["tags"].items())
        if len(refs) == 1:
            node_tags[refs[0]] = tags
        else:
            ways.append(f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags}</way>")
    nodes = [
        '<node id="{}" lon="{}" lat="{}">{}</node>'.format(ref, *lonlat(point[:2], origin), node_tags.get(ref, ""))
        for point, ref in ids.items()
        if point not in missing
    ]
    body = "\n".join(ways + nodes[::-1] if ways_first else nodes + ways)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n{tail}</osm>\n'


def osm(path, *items, **options):
    path.write_text(osm_xml(*items, **options), encoding="utf-8")
    return path


def imported(source, dmc=DMC, **options):
    return import_network(Request(source, dmc, **options))[0]


def named(network, name):
    return next(node for node in network.nodes.values() if node.name == name and node.kind == "victim")


def reached(network):
    """The names of the victims that roads join to the DMC. Exactly the others must say why they are not."""
    graph = nx.MultiGraph([(road.start, road.end) for road in network.roads.values()])
    graph.add_nodes_from(network.nodes)
    joined = nx.node_connected_component(graph, network.dmc)
    assert all(("unjoined" in network.nodes[victim].extra) != (victim in joined) for victim in network.victims)
    return {network.nodes[victim].name for victim in network.victims if victim in joined}


def lengths(network):
    return sorted(round(road.length_m) for road in network.roads.values())
