// Draws the map on the video. A road is two rails, since a line along its middle would hide what lies on it.

import { get } from "../api.js";
import { byId } from "../dom.js";
import { withDelay } from "./shots.js";

/** Each has a black edge, so it shows on any ground and in sunlight. The dashes tell them apart without colour. */
const RAILS = {
  other: { colour: "#fff", width: 1.5, dash: [3, 9] },
  open: { colour: "#2bff88", width: 2, dash: [16, 8] },
  restricted: { colour: "#ffa51f", width: 2, dash: [16, 8] },
  blocked: { colour: "#ff4d4d", width: 2.5, dash: [6, 6] },
  suspect: { colour: "#ff6bf0", width: 3, dash: [6, 6] },
  watch: { colour: "#3fc8ff", width: 3.5, dash: [] },
  awaiting: { colour: "#ffe11f", width: 3.5, dash: [] },
};
const PLACES = { junction: "#fff", victim: "#fff", dmc: "#fff", block: "#ff4d4d" };
const RAIL_GAP_SHARE = 0.045;
export const NO_DRAWING = { lines: [], places: [] };

let shown = { drawing: NO_DRAWING, aspect: 16 / 9 };
let extras = {};

export const fetchDrawing = (shot) =>
  get(`/video/drawing?${new URLSearchParams(withDelay(shot))}`, 1).catch(() => NO_DRAWING);

export function startOverlay() {
  new ResizeObserver(paint).observe(byId("video-pane"));
}

export function showDrawing(drawing, aspect) {
  shown = { drawing, aspect };
  paint();
}

/** `cursor` is a point, `numbered` are roads to number, and `ringed` is the id of a junction. */
export function showExtras(wanted) {
  extras = wanted;
  paint();
}

/** Where the picture lies in its pane. */
function pictureBox() {
  const { clientWidth, clientHeight } = byId("video-pane");
  const width = Math.min(clientWidth, clientHeight * shown.aspect);
  const height = width / shown.aspect;
  return { left: (clientWidth - width) / 2, top: (clientHeight - height) / 2, width, height };
}

/** A pointer's place as shares of the picture; null beside it. */
export function pointInPicture({ clientX, clientY }) {
  const [pane, box] = [byId("video-pane").getBoundingClientRect(), pictureBox()];
  const [x, y] = [(clientX - pane.left - box.left) / box.width, (clientY - pane.top - box.top) / box.height];
  return x >= 0 && x <= 1 && y >= 0 && y <= 1 ? { x, y } : null;
}

export const drawnPlace = (id) => shown.drawing.places.find((place) => place.id === id);

function paint() {
  const [canvas, { left, top, width, height }] = [byId("drawing"), pictureBox()];
  const [columns, rows] = [width, height].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  Object.assign(canvas.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { lineJoin: "round", font: "bold 17px sans-serif", textAlign: "center", textBaseline: "middle" });
  const at = ([x, y]) => [x * width, y * height];
  const { lines, places } = shown.drawing;
  paintRails(pen, lines, at, RAIL_GAP_SHARE * Math.max(width, height));
  for (const { id, kind, name, x, y } of places) {
    const isRinged = id === extras.ringed;
    ring(pen, at([x, y]), isRinged || kind === "block" ? 30 : 9, isRinged ? "#ffe11f" : PLACES[kind]);
    const words = kind === "block" ? "Marked" : kind === "dmc" ? name || "DMC" : kind === "victim" && name;
    if (words && width > 400) caption(pen, words, x * width, y * height + (kind === "block" ? -48 : -28));
  }
  extras.numbered?.forEach((road, index) => {
    const point = middleOf(lines.filter((line) => line.road === road));
    if (point) caption(pen, `${index + 1}`, ...at(point), "#ff6bf0", "#000");
  });
  if (extras.cursor) ring(pen, at([extras.cursor.x, extras.cursor.y]), 20, "#fff", true);
}

function paintRails(pen, lines, at, gap) {
  const trace = (points) => {
    pen.beginPath();
    for (const point of points) pen.lineTo(...at(point));
  };
  for (const [state, { colour, width, dash }] of Object.entries(RAILS)) {
    for (const { points } of lines.filter((line) => line.state === state)) {
      trace(points);
      pen.setLineDash(dash);
      stroke(pen, "#000", gap + 2 * width + 6);
      stroke(pen, colour, gap + 2 * width + 3);
      stroke(pen, "#000", gap + 3);
    }
  }
  // Clearing every road's middle last keeps one road's rails off another road.
  pen.setLineDash([]);
  Object.assign(pen, { globalCompositeOperation: "destination-out", lineCap: "round" });
  for (const { points } of lines) {
    trace(points);
    stroke(pen, "#000", gap);
  }
  pen.globalCompositeOperation = "source-over";
}

function stroke(pen, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}

export function ring(pen, [x, y], radius, colour, hasSights = false) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  for (const angle of hasSights ? [0, 1, 2, 3].map((quarter) => (quarter * Math.PI) / 2) : []) {
    pen.moveTo(x + 0.4 * radius * Math.cos(angle), y + 0.4 * radius * Math.sin(angle));
    pen.lineTo(x + 1.7 * radius * Math.cos(angle), y + 1.7 * radius * Math.sin(angle));
  }
  stroke(pen, "#000", 5.5);
  stroke(pen, colour, 2.5);
}

function caption(pen, text, x, y, ground = "#000", ink = "#fff") {
  const width = Math.min(pen.measureText(text).width, 260);
  pen.beginPath();
  pen.roundRect(x - width / 2 - 7, y - 13, width + 14, 26, 6);
  Object.assign(pen, { fillStyle: ground }).fill();
  stroke(pen, "#000", 2);
  Object.assign(pen, { fillStyle: ink }).fillText(text, x, y + 1, 260);
}

/** Of what is in the picture. That is clear of junctions, where a number could mean either road, and of the sight. */
function middleOf(lines) {
  const inside = lines.flatMap(({ points }) => points).filter((point) => point.every((s) => s > 0.03 && s < 0.97));
  const { x, y } = extras.cursor ?? { x: -1, y: -1 };
  const clear = inside.filter((point) => Math.hypot(point[0] - x, point[1] - y) > 0.1);
  return clear[clear.length >> 1] ?? inside[inside.length >> 1];
}
