// The aircraft with its track and footprint, its legs, the landing pattern, the fence and the range.

import { el, icon, whenChanged } from "../dom.js";
import { isFlying, on, state } from "../state.js";
import { aircraftAt, map, marker } from "./map.js";

/** The track is drawn in pieces, so that a long day's track is not drawn again for each new point. */
const TRACK_PIECE = 400;
const LARGEST_RING_M = 500_000;

export function startFlight() {
  // Under the roads, so that the plan never hides a road's state.
  map.createPane("plan").style.zIndex = 250;
  const line = (className, pane = "overlayPane") => L.polyline([], { className, pane, interactive: false }).addTo(map);
  const drawn = (shape) => whenChanged((lines) => shape.setLatLngs(lines.map((one) => state.network.latLngs(one))));
  const roadsDrawn = (shape) =>
    whenChanged((ids) => shape.setLatLngs(ids.map((id) => state.network.roads.get(id).line)));
  const show = {
    wayHome: drawn(line("way-home", "plan")),
    nextLeg: drawn(line("next-leg", "plan")),
    path: drawn(line("flight-path", "plan")),
    leg: roadsDrawn(line("leg", "plan")),
    awaiting: drawn(line("awaiting", "plan")),
    partlyOpen: drawn(line("partly-open")),
    landing: drawn(line("landing")),
    footprint: drawn(L.polygon([], { className: "footprint", interactive: false }).addTo(map)),
  };
  const showAircraft = aircraftMarker();
  const showLandingLabels = landingLabels();

  on("snapshot network", () => {
    if (!state.network || !state.snapshot) return;
    const { aircraft, leg, next_leg, awaiting_lines, landing, phase } = state.snapshot;
    show.wayHome([leg?.way_home ?? []]);
    show.nextLeg([next_leg?.line ?? []]);
    show.path([leg?.line ?? []]);
    show.leg((leg?.roads ?? []).filter((id) => state.network.roads.has(id)));
    show.awaiting(awaiting_lines);
    const showsLanding = ["preflight", "ready", "returning", "landing"].includes(phase);
    show.landing([showsLanding ? landing : []]);
    showLandingLabels(state.snapshot.actions.includes("accept-landing") ? landing : []);
    show.footprint([(isFlying() && aircraft?.footprint) || []]);
    showAircraft(aircraft);
  });
  on("findings", ({ partly_open = [] }) => show.partlyOpen(partly_open));
  startTrack(() => line("track", "plan"));
  startLimits();
}

function aircraftMarker() {
  const shape = el("div", { id: "aircraft" }, icon("aircraft"));
  const pin = marker([0, 0], shape, 36, { interactive: false, zIndexOffset: 2000 });
  return (aircraft) => {
    if (!aircraft) return pin.remove();
    pin.setLatLng(aircraftAt()).addTo(map);
    shape.classList.toggle("parked", !isFlying());
    shape.style.rotate = `${aircraft.heading_deg}deg`;
  };
}

function landingLabels() {
  const labels = L.layerGroup().addTo(map);
  return whenChanged((landing) => {
    labels.clearLayers();
    if (!landing.length) return;
    for (const [point, text] of [
      [landing[0], "Approach starts"],
      [landing.at(-1), "Touchdown"],
    ]) {
      const label = el("span", { className: "landing-label" }, text);
      labels.addLayer(marker(state.network.latLng(point), label, 0, { interactive: false, zIndexOffset: 3000 }));
    }
  });
}

function startTrack(newPiece) {
  let piece = newPiece();
  on("track", (points) => {
    let line = [...piece.getLatLngs(), ...state.network.latLngs(points)];
    while (line.length > TRACK_PIECE) {
      piece.setLatLngs(line.slice(0, TRACK_PIECE)).getElement().classList.add("old");
      [piece, line] = [newPiece(), line.slice(TRACK_PIECE - 1)];
    }
    piece.setLatLngs(line);
  });
}

function startLimits() {
  const layer = L.layerGroup().addTo(map);
  on("limits", ({ keep_in, keep_out, radio_reach_m, range_m }) => {
    const options = (className) => ({ className, interactive: false, pane: "plan" });
    const home = [...state.network.places.values()].find(({ kind }) => kind === "dmc").at;
    layer.clearLayers();
    for (const outline of keep_in) layer.addLayer(L.polygon(state.network.latLngs(outline), options("keep-in")));
    for (const outline of keep_out) layer.addLayer(L.polygon(state.network.latLngs(outline), options("keep-out")));
    for (const [name, radiusM] of [
      ["range", range_m],
      ["radio", radio_reach_m],
    ]) {
      if (radiusM && radiusM < LARGEST_RING_M) layer.addLayer(L.polyline(ring(home, radiusM), options(name)));
    }
  });
}

/** A line, which Leaflet cuts to the screen. A dashed `L.circle` is drawn whole, and stalls the page when zoomed in. */
function ring(centre, radiusM) {
  const radiusDeg = ((radiusM / L.CRS.Earth.R) * 180) / Math.PI;
  return Array.from({ length: 361 }, (_, degrees) => {
    const lat = centre.lat + radiusDeg * Math.cos((degrees * Math.PI) / 180);
    const shrink = Math.cos((((lat + centre.lat) / 2) * Math.PI) / 180);
    return [lat, centre.lng + (radiusDeg * Math.sin((degrees * Math.PI) / 180)) / shrink];
  });
}
