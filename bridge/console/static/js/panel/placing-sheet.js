// Asks where a stored block is: in the last seconds of video, on the map, or among the roads that it could be on.

import { newId } from "../api.js";
import { button, el, fill, kbd, whenChanged } from "../dom.js";
import { keepPicture } from "../evidence.js";
import { holdStill, placeErrorM, showLine } from "../map/map.js";
import { numberRoads, pointOut } from "../map/marks.js";
import { asPlace } from "../network.js";
import { send } from "../outbox.js";
import { on, state } from "../state.js";
import { openPicker, recordedStill, showFilmstrip } from "../video/picker.js";
import { catchUp, hold, reel, shotOnScreen, showShot } from "../video/reel.js";
import { LOOKS_PER_S, recordedShots } from "../video/shots.js";
import { hasVideo } from "../video/video.js";
import { say } from "../voice.js";
import { closeSheet, numbered, openSheet } from "./sheet.js";

/** Most people press the key about this long after the block was in the middle of the picture. */
const USUAL_LATENESS_S = 3;
const ADVICE = {
  video: "Tap the block in the picture; the strip has the last seconds. Or use , and . then the arrows and Enter.",
  tapped: "These roads are all near your tap. Which one is it on?",
  several: "Choose every road that it may be on, and then confirm.",
  map: "Choose its road, or tap its place on the map.",
};

/** The open sheet's `{id, redraw}`. */
let placing = null;

export function startPlacing() {
  on("findings", () => placing?.redraw());
  on("stored", ({ path, body, placed }) => {
    if (path === "corrections" && body.verdict === placing?.id && placed) closeSheet();
  });
}

/** `sighted` is the first and last look of the video in which it was seen, if it was. */
export async function placeBlock({ id, sighted }) {
  if (placing?.id === id) return;
  const [first, last] = sighted ?? [];
  const likeliest = reel.mode === "paused" ? reel.shot.look : Math.min(last, shotOnScreen().look) - USUAL_LATENESS_S * LOOKS_PER_S;
  const shots = hasVideo() && sighted ? await recordedShots(first, last + LOOKS_PER_S).catch(() => []) : [];
  const correct = (fields) => send("Place the block", "corrections", { verdict: id, ...fields });
  const [advice, roads, onMap] = [el("p"), el("div"), el("div", { className: "results" })];
  const several = button({ id: "several", onclick: chooseSeveral });
  let [digits, among, picker, lookBack] = [{}, null, null, null];

  function chooseSeveral() {
    if (several.hidden) return;
    if (among?.size) {
      correct({ among: [...among] });
      return closeSheet();
    }
    among = new Set();
    advice.textContent = ADVICE.several;
    fill(several, "On one of these", kbd("M"));
  }

  function tick(road, control) {
    if (!among.delete(road)) among.add(road);
    control.ariaPressed = among.has(road);
  }

  const draw = whenChanged((candidates, tapped) => {
    const { network } = state;
    const choice = numbered(
      candidates.map(({ road }, index) => ({
        label: network.describe(road),
        act: () => (among ? tick(road, choice.buttons[index]) : correct({ road })),
      })),
    );
    [digits, among] = [choice.keys, null];
    fill(several, "It lies where roads meet", kbd("M")).hidden = candidates.length < 2;
    fill(onMap);
    fill(roads, choice.list);
    advice.textContent = ADVICE[tapped && candidates.length ? "tapped" : picker ? "video" : "map"];
    picker?.point({ numbered: candidates.map(({ road }) => road) });
    numberRoads(candidates);
    const back = showLine(candidates.flatMap(({ lines }) => lines.flatMap((line) => network.latLngs(line))));
    lookBack ??= back;
  });
  let wasUnplaced = false;
  const redraw = () => {
    const mark = state.findings?.verdicts.find((verdict) => verdict.id === id);
    if (mark?.undone || (wasUnplaced && mark.placed)) return closeSheet();
    wasUnplaced = mark?.placed === false;
    draw(mark?.candidates ?? [], mark?.tapped);
  };

  function onTap(tap) {
    const picture = `${newId()}.jpg`;
    keepPicture(picture, recordedStill(tap));
    correct({ tap, picture });
  }

  function onMapTap(tapped) {
    const { road, at } = state.network.nearest(tapped);
    const fields = { place: asPlace(at), error_m: placeErrorM() };
    pointOut([road], at);
    fill(onMap, button({ className: "primary", onclick: () => correct(fields) }, `Here, to within ${fields.error_m} m`));
  }

  const byPicker = ["arrowleft", "arrowright", "arrowup", "arrowdown", "enter"].filter(() => shots.length);
  const release = holdStill();
  openSheet({
    title: "Where is the block?",
    content: [advice, onMap, roads, several],
    others: [
      button({ onclick: () => send("Undo", "undos", { verdict: id }) }, "There was none"),
      button({ onclick: closeSheet }, "Cannot tell now"),
    ],
    keys: Object.fromEntries([
      ...byPicker.map((key) => [key, (event) => picker.keys[key](event)]),
      ["m", chooseSeveral],
      ...[..."123456789"].map((digit) => [digit, () => digits[digit]()]),
    ]),
    focus: null,
    interrupts: true,
    onMapTap,
    onClose: () => {
      placing = null;
      release();
      pointOut();
      numberRoads([]);
      lookBack?.();
      picker?.close();
      if (picker) catchUp();
    },
  });
  placing = { id, redraw };
  if (shots.length) {
    hold();
    picker = openPicker(onTap);
    showFilmstrip(shots);
    showShot(shots.findLast(({ look }) => look <= likeliest) ?? shots[0]);
  }
  redraw();
  say("Where is the block?");
}
