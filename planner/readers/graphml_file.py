"""Street networks saved by OSMnx."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import shapely

from planner.errors import InputError
from planner.readers.layers import Features, Layer
from planner.readers.limits import MAX_GRAPHML_BYTES
from planner.readers.text import check_file


def graphml_layer(path: Path, name: str) -> Layer:
    """Each edge as a line. A two-way road is there twice; the copy goes when the lines are joined."""
    check_file(path, MAX_GRAPHML_BYTES)
    try:
        with path.open("rb") as file:
            graph = nx.read_graphml(file, force_multigraph=True)
    except (ParseError, nx.NetworkXError, LookupError, ValueError) as error:
        raise InputError(f"{name} is damaged or incomplete: {error}") from None
    shapes, fields = [], []
    for start, end, data in graph.edges(data=True):
        try:
            ends = [(float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])) for node in (start, end)]
            shapes.append(shapely.from_wkt(data["geometry"]) if data.get("geometry") else shapely.LineString(ends))
        except (KeyError, ValueError, shapely.errors.ShapelyError):
            raise InputError(
                f"{name}: the edge from {start} to {end} has no place. Nodes need x and y, as OSMnx saves them"
            ) from None
        fields.append(_fields(data))
    features = Features(np.array(shapes, dtype=object), fields, graph.graph.get("crs"))
    return Layer(Path(name).stem, "LineString", lambda: features)


def _fields(data: dict[str, Any]) -> dict[str, Any]:
    """Not `bridge`: the graph already says what meets, and OSMnx sets it on a whole edge if any part has it."""
    return {key: _unlisted(data[key]) for key in ("highway", "name", "ref", "osmid", "access") if data.get(key)}


def _unlisted(value: Any) -> Any:
    """Where OSMnx has merged ways, a value is Python's text for a list."""
    if not (isinstance(value, str) and value.startswith("[") and value.endswith("]")):
        return value
    return [single or double for single, double in re.findall(r"""'([^']*)'|"([^"]*)\"""", value)] or value
