"""Time and memory of `roadscout import`, on extracts and on ten copies of each, side by side and joined up.

python -m tests.benchmarks.importing EXTRACT=LAT,LON ... [--copies N]

Each extract is an OpenStreetMap file, with the place of its DMC.
It needs os.wait4, so not Windows. Copies are made in another process, whose memory then does not count.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.benchmarks.arguments import existing_file

ID_STEP = 10**11


def extract_and_dmc(text):
    source, _, dmc = text.rpartition("=")
    if not source or not re.fullmatch(r"-?\d+(\.\d+)?,-?\d+(\.\d+)?", dmc):
        raise argparse.ArgumentTypeError(f"{text} needs its DMC, as in map.osm.pbf=50.01834,11.50115")
    return str(existing_file(source)), dmc


def tile(source, target, copies, dmc):
    """Copies in a row to the east, with a road through each one's DMC, so that all of them are in the network."""
    import osmium
    from osmium.osm.mutable import Way

    lat, lon = map(float, dmc.split(","))
    ways = osmium.FileProcessor(source).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    nodes = [(n.lon, n.lat, n.ref) for way in ways if way.is_way() for n in way.nodes if n.location.valid()]
    width = max(nodes)[0] - min(nodes)[0] + 0.05
    home = min(nodes, key=lambda node: (node[0] - lon) ** 2 + (node[1] - lat) ** 2)[2]
    with osmium.SimpleWriter(target) as writer:
        for copy in range(copies):
            for node in osmium.FileProcessor(source, osmium.osm.NODE):
                place = (node.lon + copy * width, node.lat)
                writer.add_node(node.replace(id=node.id + copy * ID_STEP, location=place))
        for copy in range(copies):
            for way in osmium.FileProcessor(source, osmium.osm.WAY):
                refs = [node.ref + copy * ID_STEP for node in way.nodes]
                writer.add_way(way.replace(id=way.id + copy * ID_STEP, nodes=refs))
        homes = [home + copy * ID_STEP for copy in range(copies)]
        writer.add_way(Way(id=copies * ID_STEP, nodes=homes, tags={"highway": "trunk"}))


def measure(label, source, dmc, folder):
    command = [sys.executable, "-m", "roadscout", "import", source, "--dmc", dmc, "-o", str(folder / "n.geojson")]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8") as process:
        outcome = process.stdout.read().splitlines()[0]
        usage = os.wait4(process.pid, 0)[2]
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    cpu_s, wall_s = usage.ru_utime + usage.ru_stime, time.perf_counter() - began
    print(f"{label:36} {cpu_s:5.1f} s CPU {wall_s:5.1f} s wall {peak_mb:5.0f} MB  {outcome}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extracts", nargs="+", type=extract_and_dmc, metavar="EXTRACT=LAT,LON")
    parser.add_argument("--copies", type=int, default=10)
    arguments = parser.parse_args()
    for source, dmc in arguments.extracts:
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as pool:
            name, larger = (
                Path(source).name,
                str(Path(scratch) / f"tiled.osm{Path(source).suffix}".replace(".osm.osm", ".osm")),
            )
            measure(name, source, dmc, Path(scratch))
            pool.submit(tile, source, larger, arguments.copies, dmc).result()
            measure(f"{name} × {arguments.copies}", larger, dmc, Path(scratch))


if __name__ == "__main__":
    main()
