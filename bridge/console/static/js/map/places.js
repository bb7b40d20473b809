// The DMC and the victims, with as many names as fit.

import { el, fill, icon } from "../dom.js";
import { emit, on, state } from "../state.js";
import { victimKind, VICTIMS } from "../words.js";
import { map } from "./map.js";

const LETTER_PX = 7;
const LABEL_HEIGHT_PX = 17;
/** More than this in sight, and they are drawn small and without names. */
const CROWD = 100;

/** One pane of plain elements. As Leaflet markers, hundreds of victims would each be a layer to composite. */
const pane = map.createPane("places");
let shown = [];

export const badge = (kind) =>
  el("span", { className: `badge ${kind}` }, icon(kind === "dmc" ? "home" : VICTIMS[kind].icon));

export function startPlaces() {
  pane.style.zIndex = 550;
  pane.classList.add("leaflet-zoom-hide");
  on("network", ({ places }) => {
    pane.replaceChildren();
    shown = [...places.values()].map((place) => {
      const onclick = (event) => {
        event.stopPropagation();
        if (!map.dragging.moved()) emit("victim-picked", { place, at: map.mouseEventToLatLng(event) });
      };
      return {
        place,
        element: el("div", { className: "place", onclick }),
        name: place.kind === "dmc" ? "DMC" : state.network.placeName(place.id),
      };
    });
    shown.sort(
      (a, b) =>
        (b.place.kind === "dmc") - (a.place.kind === "dmc") || (b.place.population ?? 0) - (a.place.population ?? 0),
    );
    showStatus();
    arrange();
  });
  on("findings", showStatus);
  map.on("moveend", arrange);
}

function showStatus() {
  for (const item of shown) {
    const kind = item.place.kind === "dmc" ? "dmc" : victimKind(state.findings?.victims[item.place.id]);
    if (kind === item.kind) continue;
    item.kind = kind;
    item.element.title =
      kind === "dmc" ? (item.place.name ?? "DMC") : `${item.name}: ${VICTIMS[kind].label.toLowerCase()}`;
    fill(item.element, badge(kind), el("span", { className: "name" }, item.name));
  }
}

/** Only places near the view are in the page at all. A name that would cover another name or place is left out. */
function arrange() {
  const near = map.getBounds().pad(0.3);
  const inSight = shown.filter(({ place }) => near.contains(place.at));
  const isCrowded = inSight.length > CROWD * (map.getSize().x < 600 ? 0.35 : 1);
  map.getContainer().classList.toggle("crowded", isCrowded);
  for (const { place, element } of shown) if (!near.contains(place.at)) element.remove();
  for (const { place, element } of inSight) {
    const { x, y } = map.latLngToLayerPoint(place.at);
    Object.assign(element.style, { left: `${x}px`, top: `${y}px` });
    if (!element.isConnected) pane.append(element);
  }
  if (isCrowded) return;
  const points = inSight.map(({ place }) => map.project(place.at));
  const taken = points.map((point) => L.bounds(point.subtract([9, 9]), point.add([9, 9])));
  inSight.forEach(({ element, name }, index) => {
    const corner = points[index].add([13, -LABEL_HEIGHT_PX / 2]);
    const box = L.bounds(corner, corner.add([Math.min(name.length, 22) * LETTER_PX, LABEL_HEIGHT_PX]));
    const fits = !taken.some((other) => other.overlaps(box));
    element.classList.toggle("nameless", !fits);
    if (fits) taken.push(box);
  });
}
