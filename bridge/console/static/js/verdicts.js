// The four verdicts and undo. A verdict names the moment and the roads that the page showed at the key press.

import { newId } from "./api.js";
import { button, byId, el, icon, kbd, setText } from "./dom.js";
import { keepPicture } from "./evidence.js";
import { bindKey } from "./keys.js";
import { send, waiting } from "./outbox.js";
import { askWhereBlocked, isPlacingBlock } from "./panel/block-sheet.js";
import { editVerdict } from "./panel/verdict-sheet.js";
import { tell } from "./receipts.js";
import { isLinkLost, isPilot, isStale, on, state } from "./state.js";
import { gapsBefore, hasVideo, isLive, moment, momentOfPicture, still } from "./video/video.js";
import { VERDICTS } from "./words.js";

const BUTTONS = [
  { kind: "open", key: "O", label: "Open so far", act: () => cover("open") },
  { kind: "blocked", key: "B", label: "Blocked here", act: block },
  { kind: "restricted", key: "R", label: "Restricted", act: () => cover("restricted") },
  { kind: "unseen", key: "C", label: "Could not see", act: () => cover("unseen") },
  { kind: "undo", key: "U", label: "Undo", act: undo },
];
/** A second press this soon is a slip. A second block could land on the next road. */
const DOUBLE_PRESS_MS = { blocked: 1500, other: 400 };

let lastPress = { kind: null, at: 0 };
/** This page's verdicts that the findings do not show yet, and those that it has asked to undo. */
let unlisted = [];
const undone = new Set();

export function startVerdicts() {
  on("snapshot network", showRoads);
  if (!isPilot()) return;
  for (const { kind, key, label, act } of BUTTONS) {
    const press = () => isDoubled(kind) || act();
    const parts = [icon(kind), el("span", {}, label), kbd(key)];
    byId("verdict-buttons").append(button({ id: `give-${kind}`, className: `verdict ${kind}`, onclick: press }, parts));
    bindKey(key, press);
  }
  // A clicked button would keep the focus, and a stray Space or Enter would then give that verdict again.
  byId("verdict-buttons").onmousedown = (event) => event.preventDefault();
  bindKey("N", () => latest() && editVerdict(latest().id));

  waiting.forEach(remember);
  on("queued", remember);
  on(
    "findings",
    ({ verdicts }) => (unlisted = unlisted.filter(({ id }) => !verdicts.some((known) => known.id === id))),
  );
  on("refused", ({ path, body }) => {
    unlisted = unlisted.filter(({ id }) => id !== body.id);
    if (path === "undos") undone.delete(body.verdict);
    // The pilot saw a block. If it were dropped, their next "open so far" would cover it.
    if (path === "verdicts" && body.kind === "blocked") askWhereBlocked({ roads: body.roads });
  });
}

function remember({ path, body }) {
  if (path === "verdicts" || path === "ground-reports") unlisted.push(body);
  if (path === "undos") undone.add(body.verdict);
}

function isDoubled(kind) {
  const now = performance.now();
  if (kind === lastPress.kind && now - lastPress.at < (DOUBLE_PRESS_MS[kind] ?? DOUBLE_PRESS_MS.other)) return true;
  lastPress = { kind, at: now };
  return false;
}

function cover(kind) {
  if (isPlacingBlock()) return tell("warning", "Say where the block is first, or cancel that.");
  if (!state.snapshot?.awaiting.length) return tell("info", "No road is awaiting a verdict.");
  const { look, awaiting } = moment();
  give({ kind, look, roads: awaiting }, still());
}

function block() {
  if (!state.snapshot || !state.network) return;
  const shown = momentOfPicture();
  const picture = still();
  // Video that runs on while the position is old shows another place than the snapshot does.
  const isAdrift = (isStale() || isLinkLost()) && (!hasVideo() || isLive());
  if (shown?.in_view.length && !isAdrift)
    return give({ kind: "blocked", look: shown.look, roads: shown.in_view }, picture);
  const { look, awaiting } = moment();
  askWhereBlocked({
    roads: awaiting,
    give: (road, place) => give({ kind: "blocked", look, roads: [road], place }, picture),
  });
}

function give(fields, jpeg) {
  const id = newId();
  const picture = jpeg ? `${id}.jpg` : null;
  const verdict = { id, ...fields, delay_s: state.session.video.delay_s, picture };
  send(VERDICTS[fields.kind], "verdicts", verdict, gapsBefore(fields.look));
  if (jpeg) keepPicture(picture, jpeg);
}

const latest = () =>
  [...(state.findings?.verdicts ?? []), ...unlisted].findLast((verdict) => !verdict.undone && !undone.has(verdict.id));

function undo() {
  const verdict = latest();
  if (verdict) send("Undo", "undos", { verdict: verdict.id });
  else tell("info", "There is no verdict to undo.");
}

function showRoads() {
  const { snapshot, network } = state;
  if (!snapshot || !network) return;
  const { in_view, awaiting } = snapshot;
  setText(byId("in-view"), in_view.length ? network.roadName(in_view[0]) : "no road of this leg");
  setText(byId("awaiting"), network.roadNames(awaiting) || "nothing");
  byId("judge").classList.toggle("nothing-awaits", !awaiting.length);
  byId("judge").classList.toggle("nothing-in-view", !awaiting.length && !in_view.length);
}
