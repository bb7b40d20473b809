// A shot names one frame: `{look, after_s}`, the latest look and how old that was. Here are the recorded ones.

import { get, request } from "../api.js";
import { isFlying, snapshotAgeS, state } from "../state.js";

/** At most. */
export const LOOKS_PER_S = 5;
const UPLOAD_EVERY_MS = 190;
const MOST_AGE_S = 600;
const upload = { at: -Infinity, isBusy: false };
let trouble = "";

/** Why Roadscout was not recording when it was last asked, if it was not. */
export const recordingTrouble = () => trouble;

export function shotOfNow() {
  const { look, link_age_s } = state.snapshot;
  return { look, after_s: Math.min((link_age_s ?? 0) + snapshotAgeS(), MOST_AGE_S) };
}

export const withDelay = ({ look, after_s }) => ({ look, after_s, delay_s: state.session.video.delay_s });

/** Roughly, and in the aircraft's time. */
export const secondsBetween = (earlier, later) =>
  (later.look - earlier.look) / LOOKS_PER_S + later.after_s - earlier.after_s;

export const isAfter = (shot, other) => shot.look > other.look || (shot.look === other.look && shot.after_s > other.after_s);

export async function recordedShots(since, until) {
  const found = await get(`/video/recording?since=${Math.max(since, 0)}&until=${until}`);
  trouble = found.trouble;
  return found.frames.map(([look, afterMs]) => ({ look, after_s: afterMs / 1000 }));
}

const pathOf = ({ look, after_s }) => `/video/recording/${look}/${Math.round(after_s * 1000)}`;

/** Null if it is gone, or damaged. */
export async function recordedPicture(shot, options = {}) {
  const jpeg = await (await request(pathOf(shot))).blob();
  return createImageBitmap(jpeg, options).catch(() => null);
}

/** For video that only this browser receives. `still()` resolves to a JPEG of the frame on screen. */
export async function offerToRecording(still) {
  if (upload.isBusy || performance.now() - upload.at < UPLOAD_EVERY_MS || !isFlying()) return;
  Object.assign(upload, { at: performance.now(), isBusy: true });
  try {
    await request(pathOf(shotOfNow()), { method: "PUT", body: await still() });
  } catch {
    // The recording has a hole then, and playing it back counts that as a gap.
  }
  upload.isBusy = false;
}

/** Up to `count` of them, evenly spread, with the first and the last. */
export const spread = (shots, count) =>
  shots.length <= count
    ? shots
    : Array.from({ length: count }, (_, index) => shots[Math.round((index * (shots.length - 1)) / (count - 1))]);
