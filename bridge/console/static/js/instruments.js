// The flight instruments. They sit under the picture, so that they hide no road.

import { byId, el, setText, svg } from "./dom.js";
import { on } from "./state.js";
import { distance } from "./words.js";

const degrees = (angle) => `${String(Math.round(angle) % 360).padStart(3, "0")}°`;
const FEW_SATELLITES = 7;
const WEAK_SIGNAL_PERCENT = 70;

/** Each takes the aircraft, and gives a text and whether that is a worry; or null, if it is not known. */
const READINGS = {
  heading: ["Heading", ({ heading_deg }) => [degrees(heading_deg)]],
  home: ["Home", ({ home_m, home_deg }) => (home_m === null ? null : [`${distance(home_m)} ${degrees(home_deg)}`])],
  volts: ["Volts", ({ volts }) => (volts === null ? null : [volts.toFixed(1)])],
  satellites: ["Sats", ({ satellites: count }) => (count === null ? null : [`${count}`, count < FEW_SATELLITES])],
  signal: ["Signal", ({ signal_percent: share }) => (share === null ? null : [`${share}%`, share < WEAK_SIGNAL_PERCENT])],
};

export function startInstruments() {
  const world = svg(
    "g",
    {},
    svg("rect", { x: -99, y: -99, width: 198, height: 99, fill: "#2f8fe8" }),
    svg("rect", { x: -99, y: 0, width: 198, height: 99, fill: "#7a4a1e", stroke: "#fff" }),
  );
  const wings = svg("path", { d: "M-16 0h10l6 5l6-5h10", fill: "none", stroke: "#ffe11f", "stroke-width": 3 });
  const horizon = svg("svg", { id: "horizon", viewBox: "-22 -22 44 44", role: "img", "aria-label": "Horizon" }, world, wings);
  byId("instruments").append(el("div", {}, horizon));
  on("snapshot", ({ aircraft }) => {
    world.setAttribute("transform", `rotate(${-(aircraft?.roll_deg ?? 0)}) translate(0 ${0.6 * (aircraft?.pitch_deg ?? 0)})`);
  });
  for (const [name, [label, read]] of Object.entries(READINGS)) {
    const value = el("dd", {}, "–");
    const reading = el("div", { id: `instrument-${name}` }, el("dt", {}, label), value);
    byId("instruments").append(reading);
    on("snapshot", ({ aircraft }) => {
      const [text = "–", isWorry = false] = (aircraft && read(aircraft)) ?? [];
      setText(value, text);
      reading.classList.toggle("warning", isWorry);
    });
  }
}
