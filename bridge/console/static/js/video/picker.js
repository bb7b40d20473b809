// Pointing at something in a recorded frame, by finger, mouse or keyboard.

import { button, byId, el, fill } from "../dom.js";
import { enlarge } from "../layout.js";
import { pointInPicture, ring, showExtras } from "./overlay.js";
import { reel, showShot } from "./reel.js";
import { recordedPicture, secondsBetween, spread, withDelay } from "./shots.js";

const THUMBNAILS = 8;
const CURSOR_STEP = 0.02;
const SHEET = { columns: 3, rows: 3, width: 520 };

/** `onTap` takes a tap as the API has it. Returns `{keys, point, close}`; the keys are for the sheet. */
export function openPicker(onTap) {
  const pane = byId("video-pane");
  const restore = enlarge("video");
  let extras = { cursor: { x: 0.5, y: 0.5 } };
  const point = (changes) => showExtras((extras = { ...extras, ...changes }));
  const tap = () => onTap({ ...withDelay(reel.shot), ...extras.cursor });
  const move = (dx, dy) => (event) => {
    const by = (share, steps) => Math.min(Math.max(share + steps * CURSOR_STEP * (event.shiftKey ? 0.25 : 1), 0), 1);
    point({ cursor: { x: by(extras.cursor.x, dx), y: by(extras.cursor.y, 1.5 * dy) } });
  };
  pane.onclick = (event) => {
    const cursor = !event.target.closest("button, select") && pointInPicture(event);
    if (!cursor) return;
    point({ cursor });
    tap();
  };
  pane.classList.add("picking");
  point({});
  const arrows = { arrowleft: move(-1, 0), arrowright: move(1, 0), arrowup: move(0, -1), arrowdown: move(0, 1) };
  const close = () => {
    pane.onclick = null;
    pane.classList.remove("picking");
    fill(byId("filmstrip")).hidden = true;
    showExtras({});
    restore();
  };
  return { keys: { ...arrows, enter: tap }, point, close };
}

export function showFilmstrip(shots) {
  const thumbnails = spread(shots, THUMBNAILS).map((shot) => {
    const canvas = el("canvas");
    recordedPicture(shot, { resizeWidth: 240, resizeQuality: "medium" }).then(
      (picture) => picture && draw(canvas, picture),
      () => {},
    );
    const ago = `${Math.round(secondsBetween(shots.at(-1), shot))} s`;
    return button({ onclick: () => showShot(shot), tabIndex: -1 }, canvas, el("span", {}, ago));
  });
  const strip = fill(byId("filmstrip"), thumbnails);
  strip.hidden = false;
  strip.onmousedown = (event) => event.preventDefault();
}

function draw(canvas, picture) {
  const pen = Object.assign(canvas, { width: picture.width, height: picture.height }).getContext("2d");
  pen.drawImage(picture, 0, 0);
  return pen;
}

const asJpeg = (canvas) => new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.85));

/** The recorded frame on screen, with a ring round the tap if there is one. */
export function recordedStill(tap) {
  const canvas = el("canvas");
  const pen = draw(canvas, byId("recorded"));
  if (tap) ring(pen, [tap.x * canvas.width, tap.y * canvas.height], 0.11 * canvas.width, "#fff");
  return asJpeg(canvas);
}

/** Evidence for a block that nobody tapped: it is in one of these frames, and the last alone may show a clear road. */
export async function contactSheet(shots) {
  const { columns, rows, width } = SHEET;
  const loading = spread(shots, columns * rows).map((shot) => recordedPicture(shot, { resizeWidth: width }));
  const pictures = (await Promise.all(loading)).filter(Boolean);
  if (!pictures.length) return null;
  const [across, down] = [width + 4, pictures[0].height + 4];
  const canvas = el("canvas", { width: columns * across, height: Math.ceil(pictures.length / columns) * down });
  pictures.forEach((picture, index) =>
    canvas.getContext("2d").drawImage(picture, (index % columns) * across, Math.floor(index / columns) * down),
  );
  return asJpeg(canvas);
}
