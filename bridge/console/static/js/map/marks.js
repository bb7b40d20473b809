// The marks of blocks. The pilot can drag one along its road, or to the road next to it.

import { el, icon } from "../dom.js";
import { asPlace } from "../network.js";
import { send } from "../outbox.js";
import { editVerdict } from "../panel/verdict-sheet.js";
import { isPilot, on, state } from "../state.js";
import { holdStill, map, marker, placeErrorM } from "./map.js";

const layer = L.layerGroup();
const highlight = L.polyline([], { className: "picked", interactive: false });
const spot = L.circleMarker([0, 0], { className: "spot", radius: 7, interactive: false });
const suspects = L.layerGroup();
const pins = new Map();
let dragged = null;

export function startMarks() {
  layer.addTo(map);
  suspects.addTo(map);
  highlight.addTo(map);
  on("findings refused", showMarks);
}

/** Points out roads, and a place. With no arguments, nothing. */
export function pointOut(roads = [], at = null) {
  highlight.setLatLngs(roads.map((id) => state.network.roads.get(id)?.line ?? []));
  if (at) spot.setLatLng(at).addTo(map);
  else spot.remove();
}

/** Shows the stretches that a block may be on, with the numbers that choose them. */
export function numberRoads(candidates) {
  suspects.clearLayers();
  candidates.forEach(({ lines }, index) => {
    const pieces = lines.map((line) => state.network.latLngs(line));
    const line = L.polyline(pieces, { className: "suspect", interactive: false }).addTo(suspects);
    const number = el("span", { className: "number" }, `${index + 1}`);
    marker(line.getCenter(), number, 26, { interactive: false, zIndexOffset: 2000 }).addTo(suspects);
  });
}

function showMarks() {
  const blocks = (state.findings?.verdicts ?? []).filter(
    ({ kind, place, undone, same_as }) => kind === "blocked" && place && !undone && !same_as,
  );
  for (const [id, pin] of pins) {
    if (blocks.some((block) => block.id === id)) continue;
    layer.removeLayer(pin);
    pins.delete(id);
  }
  for (const { id, place } of blocks) {
    const at = state.network.latLng([place.lon, place.lat]);
    if (!pins.has(id)) pins.set(id, newPin(id, at));
    else if (id !== dragged) pins.get(id).setLatLng(at);
  }
}

function newPin(id, at) {
  const shape = el(
    "div",
    { className: "block-mark", title: isPilot() ? "Block: drag to move it" : "Block" },
    icon("minus"),
  );
  const pin = marker(at, shape, 40, { draggable: isPilot(), zIndexOffset: 1000 }).addTo(layer);
  let release;
  pin.on("click", () => editVerdict(id, { look: false }));
  pin.on("dragstart", () => {
    dragged = id;
    release = holdStill();
  });
  pin.on("drag", () => {
    const { road, at: onRoad } = state.network.nearest(pin.getLatLng());
    pointOut([road], onRoad);
  });
  pin.on("dragend", () => {
    const { road, at: onRoad } = state.network.nearest(pin.getLatLng());
    dragged = null;
    release();
    pointOut();
    pin.setLatLng(onRoad);
    const where = { road, place: asPlace(onRoad), error_m: placeErrorM() };
    for (const mark of state.findings.verdicts.filter((each) => each.id === id || each.same_as === id)) {
      send("Move the mark", "corrections", { verdict: mark.id, ...where });
    }
  });
  return pin;
}
