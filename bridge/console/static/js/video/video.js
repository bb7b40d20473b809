// The video pane: plays the source, says at once when it is not live, and keeps account of what was not seen.

import { byId, setText } from "../dom.js";
import { isFlying, on, state } from "../state.js";
import { tabStore } from "../storage.js";
import { playFrames } from "./frames.js";
import { Gaps } from "./gaps.js";
import { hasMoved } from "./motion.js";
import { playDevice, playWhep } from "./stream.js";

const LIVE_MS = 1000;
const COMPARE_EVERY_MS = 150;
const PARKED_MPS = 3;
const PLAYERS = { simulated: playFrames, relay: playFrames, device: playDevice, whep: playWhep };

const times = { frame: -Infinity, compared: -Infinity, moved: -Infinity, liveSince: null };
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

/** The look and the roads that the page shows now. The look is never ahead of a live picture. */
export function moment() {
  const { look, in_view, awaiting } = state.snapshot;
  return { look: isLive() ? Math.min(look, frameLook) : look, in_view, awaiting };
}

/** The moment that goes with the frame on screen, which may be a frozen one. Null before the first frame. */
export const momentOfPicture = () => (!hasVideo() || isLive() ? moment() : lastLive);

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
  player = PLAYERS[state.session.video.kind]({ onFrame, onTrouble: (why) => (trouble = why) });
}

function onFrame(picture, look = Infinity) {
  frameLook = look;
  const now = (times.frame = performance.now());
  trouble = "";
  if (document.hidden || !onScreen || now - times.compared < COMPARE_EVERY_MS) return;
  times.compared = now;
  const isParked = (state.snapshot?.aircraft?.ground_speed_mps ?? 0) < PARKED_MPS && !isFlying();
  if (!hasMoved(picture) && !isParked) return;
  if (!isLive()) times.liveSince = now;
  times.moved = now;
  if (!state.snapshot) return;
  lastLive = moment();
  gaps.saw(lastLive.look, state.snapshotAt, times.liveSince);
}

/** "live", "frozen", "lost", or "waiting" before the first frame. */
export function condition() {
  if (isLive()) return "live";
  if (times.frame === -Infinity) return "waiting";
  return performance.now() - times.frame < LIVE_MS / 2 ? "frozen" : "lost";
}

function showCondition() {
  const now = condition();
  const { kind, delay_s } = state.session.video;
  const notice = byId("video-trouble");
  byId("video-pane").dataset.condition = now;
  byId("video-pane").classList.toggle("matters", isFlying());
  setText(byId("video-tag"), kind === "simulated" ? "Simulated camera" : `Live · ${delay_s} s behind`);
  notice.hidden = now === "live";
  if (notice.hidden) return;
  const why = trouble && `${trouble[0].toUpperCase()}${trouble.slice(1)}. `;
  setText(notice.firstChild, { waiting: "Waiting for video", frozen: "Video frozen", lost: "Video lost" }[now]);
  setText(notice.lastChild, why + (isFlying() ? "What passes now does not count as seen." : ""));
}
