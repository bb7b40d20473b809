// Roads by state. They are painted on tiles, so panning draws nothing again and a verdict repaints only its own tiles.

import { on, state } from "../state.js";
import { map } from "./map.js";

const TILE_PX = 512;
const MARGIN_PX = 8;

/** In painting order. Each has its own width or dashes, so that colour is never the only cue. */
export const ROAD_STYLES = {
  irrelevant: { label: "No longer matters", width: 1.2, dash: [] },
  "left-out": { label: "Cannot be flown", width: 2, dash: [7, 5] },
  unknown: { label: "Not judged yet", width: 2, dash: [] },
  unseen: { label: "Could not see", width: 4.5, dash: [0.1, 8] },
  open: { label: "Open", width: 5, dash: [] },
  restricted: { label: "Restricted", width: 5, dash: [11, 9] },
  blocked: { label: "Blocked", width: 8, dash: [2.5, 4], cap: "butt" },
};

let styleOf = new Map();
let colours = {};
const tiles = new Map();

export const roadState = (id) => styleOf.get(id) ?? "unknown";

const RoadLayer = L.GridLayer.extend({
  createTile(coords) {
    const canvas = document.createElement("canvas");
    canvas.width = canvas.height = Math.round(TILE_PX * Math.min(2, devicePixelRatio));
    const scale = 2 ** coords.z;
    const corner = L.point(coords.x, coords.y).multiplyBy(TILE_PX);
    const edges = [-MARGIN_PX, TILE_PX + MARGIN_PX].map((px) => corner.add([px, px]).divideBy(scale));
    tiles.set(canvas, { scale, corner, box: L.bounds(edges) });
    paint(canvas);
    return canvas;
  },
});

export function startRoads() {
  map.createPane("roads").style.zIndex = 300;
  const layer = new RoadLayer({
    pane: "roads",
    tileSize: TILE_PX,
    noWrap: true,
    updateWhenZooming: false,
    updateWhenIdle: false,
  });
  layer.on("tileunload", ({ tile }) => tiles.delete(tile));
  const paintAll = () => {
    const css = getComputedStyle(document.documentElement);
    colours = Object.fromEntries(
      Object.keys(ROAD_STYLES).map((name) => [name, css.getPropertyValue(`--road-${name}`)]),
    );
    for (const canvas of tiles.keys()) paint(canvas);
  };
  on("network", () => {
    restyle();
    paintAll();
    layer.addTo(map);
  });
  on("theme", paintAll);
  on("findings", () => {
    const changed = restyle();
    for (const [canvas, { box }] of tiles) if (changed.some((road) => box.intersects(road.box))) paint(canvas);
  });
}

/** Returns the roads whose style changed. */
function restyle() {
  const { roads = {}, left_out = {}, irrelevant = [] } = state.findings ?? {};
  const before = styleOf;
  styleOf = new Map([
    ...Object.keys(left_out).map((id) => [id, "left-out"]),
    ...irrelevant.map((id) => [id, "irrelevant"]),
    ...Object.entries(roads),
  ]);
  const all = [...state.network.roads.values()];
  // Once the findings are here, they have what was known beforehand too.
  if (!state.findings) for (const road of all) if (road.state) styleOf.set(road.id, road.state);
  return all.filter(({ id }) => before.get(id) !== styleOf.get(id));
}

function paint(canvas) {
  const { scale, corner, box } = tiles.get(canvas);
  const context = canvas.getContext("2d");
  const byStyle = new Map(Object.keys(ROAD_STYLES).map((name) => [name, []]));
  for (const road of state.network.roads.values())
    if (box.intersects(road.box)) byStyle.get(roadState(road.id)).push(road);
  const thinning = scale < 2 ** 12 ? 0.55 : scale < 2 ** 13 ? 0.75 : 1;
  context.setTransform(canvas.width / TILE_PX, 0, 0, canvas.width / TILE_PX, 0, 0);
  context.clearRect(0, 0, TILE_PX, TILE_PX);
  for (const [name, roads] of byStyle) {
    const { width, dash, cap = "round" } = ROAD_STYLES[name];
    Object.assign(context, {
      strokeStyle: colours[name],
      lineWidth: width * thinning,
      lineCap: cap,
      lineJoin: "round",
    });
    context.setLineDash(dash.map((length) => length * thinning));
    for (const road of roads) stroke(context, road.points, scale, corner);
  }
}

function stroke(context, points, scale, corner) {
  let [lastX, lastY] = [Infinity, Infinity];
  context.beginPath();
  for (let i = 0; i < points.length; i++) {
    const [x, y] = [points[i].x * scale - corner.x, points[i].y * scale - corner.y];
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 3 && i < points.length - 1) continue;
    context.lineTo(x, y);
    [lastX, lastY] = [x, y];
  }
  context.stroke();
}
