// The Leaflet map itself: its base, its buttons, and where it looks.

import { readUrl } from "../api.js";
import { byId, el, iconButton } from "../dom.js";
import { bindKey } from "../keys.js";
import { isFlying, on, state } from "../state.js";

const CLOSE_ZOOM = 15;
const MAX_ZOOM = 19;
const FINGER_PX = 12;
/** The map moves only when the aircraft nears its edge, so that marks stay still under a finger. */
const EDGE_SHARE = 0.25;
const CLEAR_OF_BUTTONS = { paddingTopLeft: [28, 36], paddingBottomRight: [90, 28] };

export const map = L.map("map", {
  zoomControl: false,
  zoomSnap: 0.25,
  minZoom: 4,
  maxZoom: MAX_ZOOM,
  fadeAnimation: false,
  trackResize: false,
});

/** "follow" the aircraft, show the "whole" network, or stay "free" where the user put it. */
let view = "whole";
let followButton;
let holds = 0;

export function startMap() {
  map.setView([0, 0], 4);
  map.attributionControl.setPrefix(false);
  L.control.scale({ imperial: false, position: "bottomleft" }).addTo(map);
  addBaseMap(state.session.tiles);
  addButtons();

  let wasFlying = false;
  let hasNetwork = false;
  on("network", ({ attribution }) => {
    if (hasNetwork) return;
    hasNetwork = true;
    if (attribution) map.attributionControl.addAttribution(asText(attribution));
    setView(view);
  });
  on("snapshot", () => {
    if (!state.network) return;
    if (isFlying() !== wasFlying) setView(usualView());
    wasFlying = isFlying();
    if (view === "follow") keepAircraftInSight();
  });
  on("layout", () => {
    map.invalidateSize({ animate: false });
    if (view !== "free") setView(usualView());
  });
  new ResizeObserver(() => {
    map.invalidateSize({ animate: false });
    if (view === "whole") setView(view);
  }).observe(byId("map"));
  map.on("dragstart", () => setView("free"));
  for (const gesture of ["wheel", "dblclick", "touchmove"]) {
    byId("map").addEventListener(gesture, () => view === "whole" && setView("free"), { passive: true });
  }
  byId("map").addEventListener("keydown", ({ key }) => key.startsWith("Arrow") && setView("free"));
}

const usualView = () => (isFlying() && document.body.dataset.large !== "map" ? "follow" : "whole");

function addButtons() {
  const zoomBy = (steps) => () => {
    if (view === "whole") setView("free");
    map.setZoom(map.getZoom() + steps);
  };
  followButton = iconButton("follow", "Follow the aircraft (F)", () => setView(view === "follow" ? "free" : "follow"));
  const wholeButton = iconButton("whole", "Whole map (W)", () => setView("whole"));
  const zoomButtons = [iconButton("plus", "Zoom in", zoomBy(1)), iconButton("minus", "Zoom out", zoomBy(-1))];
  byId("map-tools").append(followButton, wholeButton, ...zoomButtons);
  bindKey("F", () => setView("follow"));
  bindKey("W", () => setView("whole"));
}

function addBaseMap(tiles) {
  if (!tiles) return;
  // Far below the file's zooms, one screen would take thousands of its tiles.
  const zooms = {
    minNativeZoom: tiles.min_zoom,
    maxNativeZoom: tiles.max_zoom,
    minZoom: tiles.min_zoom - 2,
    maxZoom: MAX_ZOOM,
  };
  L.tileLayer(readUrl("/tiles/{z}/{x}/{y}"), {
    ...zooms,
    className: "base-map",
    attribution: asText(tiles.attribution),
  }).addTo(map);
}

/** Leaflet takes credits as HTML, and files often hold links there. Keep only the words. */
const asText = (html) => el("span", {}, html.replace(/<[^>]*>/g, "").replaceAll("&copy;", "©")).innerHTML;

function setView(wanted) {
  view = wanted;
  followButton.setAttribute("aria-pressed", view === "follow");
  if (!state.network) return;
  if (view === "whole") map.fitBounds(state.network.bounds, { ...CLEAR_OF_BUTTONS, maxZoom: 17, animate: false });
  if (view === "follow" && aircraftAt())
    map.setView(aircraftAt(), Math.max(map.getZoom(), CLOSE_ZOOM), { animate: false });
}

export function aircraftAt() {
  const aircraft = state.snapshot?.aircraft;
  return aircraft && state.network?.latLng([aircraft.lon, aircraft.lat]);
}

function keepAircraftInSight() {
  if (holds || !aircraftAt() || map.getBounds().pad(-EDGE_SHARE).contains(aircraftAt())) return;
  map.panTo(aircraftAt(), { animate: false });
}

/** Keeps the map from following the aircraft, until the returned function is called. */
export function holdStill() {
  holds++;
  return () => holds--;
}

/** Looks at a line or a single place. The returned function goes back to the view before. */
export function showLine(line) {
  const before = view;
  if (!line.length) return () => {};
  setView("free");
  map.fitBounds(L.latLngBounds(line), { padding: [50, 50], maxZoom: 16.5, animate: false });
  return () => setView(before);
}

/** How far off a tap on the map may be, at this zoom. */
export function placeErrorM() {
  const [here, beside] = [0, FINGER_PX].map((x) => map.containerPointToLatLng([x, 0]));
  return Math.min(Math.ceil(here.distanceTo(beside)), 1000);
}

/** A marker whose icon is an element, and so never parsed as HTML. */
export const marker = (at, content, size, options = {}) =>
  L.marker(at, {
    icon: L.divIcon({ html: content, className: "", iconSize: [size, size] }),
    keyboard: false,
    ...options,
  });
