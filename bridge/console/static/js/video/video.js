// The video pane: plays the source, says at once when it is not live, and keeps account of what was not seen.

import { byId, setText } from "../dom.js";
import { isFlying, on, state } from "../state.js";
import { tabStore } from "../storage.js";
import { playFrames } from "./frames.js";
import { Gaps } from "./gaps.js";
import { examine } from "./motion.js";
import { fetchDrawing, NO_DRAWING, showDrawing, startOverlay } from "./overlay.js";
import { shotOfNow } from "./shots.js";
import { playDevice, playWhep } from "./stream.js";

const LIVE_MS = 1000;
const COMPARE_EVERY_MS = 150;
const DRAW_EVERY_MS = 90;
const PARKED_MPS = 3;
const TROUBLES = { waiting: "Waiting for video", frozen: "Video frozen", blank: "Nothing to see", lost: "Video lost" };
const PLAYERS = { simulated: playFrames, relay: playFrames, device: playDevice, whep: playWhep };

const times = { frame: -Infinity, compared: -Infinity, moved: -Infinity, blank: -Infinity, liveSince: null };
const drawing = { next: NO_DRAWING, askedAt: -Infinity, isBusy: false, isSuspended: false };
let player = null;
let gaps = null;
let trouble = "";
let onScreen = true;
let lastLive = null;
let frameLook = Infinity;

export const hasVideo = () => state.session.video.kind !== "none";
export const isLive = () => performance.now() - times.moved < LIVE_MS;

/** The frame on screen: a Blob, a promise of one, or null. */
export const still = () => player?.still() ?? null;

/** Never ahead of a live picture. */
export const liveShot = () => (isLive() && frameLook < Infinity ? { look: frameLook, after_s: 0 } : shotOfNow());

/** The last live frame, if the picture has since frozen or gone. */
export const lastLiveShot = () => (hasVideo() && !isLive() ? lastLive : null);

export const addGap = (since, until) => gaps?.add(since, until);

/** While a recorded frame is on screen, the drawing is that frame's. */
export const suspendLiveDrawing = (isSuspended) => (drawing.isSuspended = isSuspended);

export function gapsBefore(look) {
  if (!hasVideo()) return [];
  const { delay_s } = state.session.video;
  return gaps.before(look, isLive() ? times.liveSince : null).map((gap) => ({ ...gap, delay_s }));
}

export function startVideo() {
  if (!hasVideo()) return;
  const key = `roadscout:${state.session.survey}:gaps`;
  gaps = new Gaps(tabStore.get(key));
  on("tick", () => {
    tabStore.set(key, gaps);
    showCondition();
  });
  on("stored", (order) => gaps.forget(order.gaps));
  const observer = new IntersectionObserver((seen) => (onScreen = seen.at(-1).intersectionRatio > 0.7), {
    threshold: 0.7,
  });
  observer.observe(byId("video-pane"));
  startOverlay();
  player = PLAYERS[state.session.video.kind]({ beforeFrame, onFrame, onTrouble: (why) => (trouble = why) });
}

/** A frame that knows its look waits for its own drawing. */
async function beforeFrame(look) {
  if (look < Infinity && !drawing.isSuspended) drawing.next = await fetchDrawing({ look, after_s: 0 });
}

async function drawOn(picture, look) {
  const aspect = (picture.videoWidth || picture.width) / (picture.videoHeight || picture.height);
  if (look === Infinity) {
    if (!state.snapshot || drawing.isBusy || performance.now() - drawing.askedAt < DRAW_EVERY_MS) return;
    Object.assign(drawing, { isBusy: true, askedAt: performance.now() });
    drawing.next = await fetchDrawing(shotOfNow());
    drawing.isBusy = false;
  }
  if (!drawing.isSuspended) showDrawing(drawing.next, aspect);
}

function onFrame(picture, look = Infinity) {
  frameLook = look;
  const now = (times.frame = performance.now());
  trouble = "";
  if (!drawing.isSuspended) drawOn(picture, look);
  if (document.hidden || !onScreen || now - times.compared < COMPARE_EVERY_MS) return;
  times.compared = now;
  const isParked = (state.snapshot?.aircraft?.ground_speed_mps ?? 0) < PARKED_MPS && !isFlying();
  const change = examine(picture);
  if (change === "blank") times.blank = now;
  if (change !== "moved" && !isParked) return;
  if (!isLive()) times.liveSince = now;
  times.moved = now;
  if (!state.snapshot) return;
  lastLive = liveShot();
  gaps.saw(lastLive.look, state.snapshotAt, times.liveSince);
}

/** "live", "frozen", "blank", "lost", or "waiting" before the first frame. */
export function condition() {
  if (isLive()) return "live";
  if (times.frame === -Infinity) return "waiting";
  if (performance.now() - times.frame >= LIVE_MS / 2) return "lost";
  return times.blank === times.compared ? "blank" : "frozen";
}

function showCondition() {
  const now = condition();
  const notice = byId("video-trouble");
  byId("video-pane").dataset.condition = now;
  byId("video-pane").classList.toggle("matters", isFlying());
  notice.hidden = now === "live";
  if (notice.hidden) return;
  const why = trouble && `${trouble[0].toUpperCase()}${trouble.slice(1)}. `;
  setText(notice.firstChild, TROUBLES[now]);
  setText(notice.lastChild, why + (isFlying() ? "What passes now does not count as seen." : ""));
}
