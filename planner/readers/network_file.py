"""The network file: GeoJSON in WGS 84."""

import json
from pathlib import Path

from planner.network import Network, Node, Road


def read_network(path: Path) -> Network:
    nodes, roads = [], []
    for feature in json.loads(path.read_text(encoding="utf-8"))["features"]:
        fields, shape = feature["properties"], feature["geometry"]["coordinates"]
        if feature["geometry"]["type"] == "Point":
            nodes.append(Node(fields["id"], fields["kind"], (shape[0], shape[1]), fields.get("name")))
        else:
            line = tuple((point[0], point[1]) for point in shape)
            roads.append(
                Road(fields["id"], fields["from"], fields["to"], line, fields.get("name"), fields.get("state"))
            )
    return Network(nodes, roads)
