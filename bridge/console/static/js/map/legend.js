// The legend, drawn with the map's own styles.

import { byId, el, fill, icon, svg } from "../dom.js";
import { VICTIMS } from "../words.js";
import { badge } from "./places.js";
import { ROAD_STYLES } from "./roads.js";

const LINES = {
  awaiting: "Awaiting a verdict",
  leg: "Roads to watch",
  "flight-path": "This leg",
  "next-leg": "Next leg",
  track: "Track",
  "way-home": "Way home",
  landing: "Landing",
  "keep-in": "Fence",
  "keep-out": "Keep out",
  range: "Range",
  radio: "Radio reach",
};

const sample = (attributes) => svg("svg", { class: "sample" }, svg("path", { d: "M4 9H36", ...attributes }));

function roadSample(name, { width, dash, cap = "round" }) {
  const drawn = sample({ "stroke-width": width, "stroke-dasharray": dash.join(" ") || "none", "stroke-linecap": cap });
  drawn.style.stroke = `var(--road-${name})`;
  return drawn;
}

export function startLegend() {
  const entries = [
    ...Object.entries(ROAD_STYLES)
      .reverse()
      .map(([name, style]) => [roadSample(name, style), style.label]),
    [el("span", { className: "block-mark" }, icon("minus")), "Block"],
    ...Object.entries(VICTIMS).map(([kind, { label }]) => [badge(kind), label]),
    ...Object.entries(LINES).map(([name, label]) => [sample({ class: name }), label]),
  ];
  fill(
    byId("legend").querySelector("ul"),
    entries.map(([symbol, label]) => el("li", {}, el("span", { className: "symbol" }, symbol), label)),
  );
}
