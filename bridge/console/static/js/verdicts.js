// The verdict buttons. A verdict names the frame and the roads that the page showed at the key press.

import { newId } from "./api.js";
import { markBlock, sighting } from "./blocks.js";
import { button, byId, el, icon, kbd, setText } from "./dom.js";
import { keepPicture } from "./evidence.js";
import { bindKey, bindLoneB } from "./keys.js";
import { send } from "./outbox.js";
import { isAskingForRoad } from "./panel/block-sheet.js";
import { isOldRoadShown, showOldRoad } from "./panel/old-road-sheet.js";
import { tell } from "./receipts.js";
import { undo } from "./slips.js";
import { isPilot, on, state } from "./state.js";
import { recordedStill } from "./video/picker.js";
import { catchUp, giveUpUnwatched, reel, shotOnScreen } from "./video/reel.js";
import { withDelay } from "./video/shots.js";
import { gapsBefore, still } from "./video/video.js";
import { VERDICTS } from "./words.js";

const BUTTONS = [
  { kind: "open", key: "O", label: "Open so far", act: () => cover("open") },
  { kind: "blocked", key: "B", label: "Block just now", act: () => markBlock(sighting()) },
  { kind: "restricted", key: "R", label: "Restricted", act: () => cover("restricted") },
  { kind: "unseen", key: "C", label: "Could not see", act: () => cover("unseen") },
  { kind: "undo", key: "U", label: "Undo", act: undo },
];
/** A second press this soon is a slip. */
const DOUBLE_PRESS_MS = { blocked: 1500, other: 400 };
/** Nobody remembers a road for much longer than this. */
const LONG_AGO_S = 90;

let lastPress = { kind: null, at: 0 };

export function startVerdicts() {
  on("snapshot network", showRoads);
  if (!isPilot()) return;
  for (const { kind, key, label, act } of BUTTONS) {
    const press = () => isDoubled(kind) || act();
    const parts = [icon(kind), el("span", {}, label), kbd(key)];
    byId("verdict-buttons").append(button({ id: `give-${kind}`, className: `verdict ${kind}`, onclick: press }, parts));
    bindKey(key, press);
  }
  bindLoneB(sighting, markBlock);
  // A clicked button would keep the focus, and a stray Enter would then give that verdict again.
  byId("verdict-buttons").onmousedown = (event) => event.preventDefault();
  on("stored refused", ({ path, body }) => {
    const waits = reel.mode === "live" && reel.unwatched.spans.length && state.snapshot.asking;
    if (path === "verdicts" && body.skipped?.length && waits) catchUp();
  });
}

function isDoubled(kind) {
  const now = performance.now();
  if (kind === lastPress.kind && now - lastPress.at < (DOUBLE_PRESS_MS[kind] ?? DOUBLE_PRESS_MS.other)) return true;
  lastPress = { kind, at: now };
  return false;
}

function cover(kind) {
  if (isAskingForRoad()) return tell("warning", "Say where the block is first, or cancel that.");
  if (isOldRoadShown() && kind !== "unseen") return tell("warning", "Look at what it covers, and press Enter.");
  if (!state.snapshot?.awaiting.length) return tell("info", "No road is awaiting a verdict.");
  if (kind === "unseen") giveUpUnwatched();
  const [shot, { awaiting, awaiting_s }] = [shotOnScreen(), state.snapshot];
  const fields = { kind, ...withDelay(shot), roads: awaiting, skipped: reel.unwatched.before(shot.look) };
  const jpeg = reel.mode === "live" ? still() : recordedStill();
  const give = () => {
    const id = newId();
    const picture = jpeg ? `${id}.jpg` : null;
    send(VERDICTS[kind], "verdicts", { id, ...fields, picture }, gapsBefore(shot.look));
    if (jpeg) keepPicture(picture, jpeg);
  };
  if (kind !== "unseen" && awaiting_s > LONG_AGO_S) showOldRoad(VERDICTS[kind], give, () => cover("unseen"));
  else give();
}

function showRoads() {
  const { snapshot, network } = state;
  if (!snapshot || !network) return;
  const { in_view, awaiting } = snapshot;
  setText(byId("in-view"), in_view.length ? network.roadName(in_view[0]) : "no road of this leg");
  setText(byId("awaiting"), network.roadNames(awaiting) || "nothing");
  byId("judge").classList.toggle("nothing-awaits", !awaiting.length);
}
