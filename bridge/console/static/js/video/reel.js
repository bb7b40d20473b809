// Pausing, stepping back and catching up. The live video runs on underneath, so its gaps are still noticed.

import { pause } from "../api.js";
import { byId } from "../dom.js";
import { emit, on, state } from "../state.js";
import { tabStore } from "../storage.js";
import { fetchDrawing, showDrawing } from "./overlay.js";
import { isAfter, LOOKS_PER_S, recordedPicture, recordedShots, secondsBetween } from "./shots.js";
import { Unwatched } from "./unwatched.js";
import { addGap, lastLiveShot, liveShot, suspendLiveDrawing } from "./video.js";

const CATCH_UP_SPEED = 1.5;
/** Over a longer hole in the recording, a block could have crossed the picture. */
const HOLE_S = 2;
/** Catching up ends this near to live. Each cell stays in the picture for longer. */
const NEARLY_LIVE_S = 0.7;
const JUST_NOW_MS = 15_000;
const MOST_SHOWN = 20;

/** `mode` is "live", "paused" or "playing". `shot` is the recorded frame on screen. */
export const reel = { mode: "live", shot: null, unwatched: new Unwatched() };
/** Grows with each command, so that an older one that is still loading gives way. */
let turn = 0;
let accountedLook = 0;
let wanted = null;
/** What was on the screen lately: `{at, look}`. `at` is on the clock `runMs`, which stands still in a pause. */
let lately = [];
let [runMs, notedAt, wasPaused] = [0, 0, false];

export const shotOnScreen = () => (reel.mode === "live" ? liveShot() : reel.shot);

/** All that was on the screen in the last 15 s, pauses not counted, as `[first, last]` looks. It may be frozen. */
export function shownJustNow() {
  const frozen = reel.mode === "live" && lastLiveShot();
  const { look } = shotOnScreen();
  const looks = [...new Set([look, ...lately.map((each) => each.look)])].sort((a, b) => a - b);
  const spans = looks.map((each) => [each, each]);
  if (frozen) spans.push([Math.max(frozen.look - LOOKS_PER_S, 0), look]);
  spans.sort((a, b) => a[0] - b[0]);
  for (let near = 10 * LOOKS_PER_S; ; near *= 2) {
    const joined = [];
    for (const [first, last] of spans) {
      if (joined.length && first - joined.at(-1)[1] <= near) joined.at(-1)[1] = Math.max(joined.at(-1)[1], last);
      else joined.push([first, last]);
    }
    if (joined.length <= MOST_SHOWN) return joined;
  }
}

function noteShown() {
  const now = performance.now();
  if (!wasPaused) runMs += now - notedAt;
  [notedAt, wasPaused] = [now, reel.mode === "paused"];
  const { look } = shotOnScreen();
  lately = [...lately.filter((each) => runMs - each.at < JUST_NOW_MS && each.look !== look), { at: runMs, look }];
}

export function startReel() {
  const key = `roadscout:${state.session.survey}:unwatched`;
  reel.unwatched = new Unwatched(tabStore.get(key));
  on("snapshot", ({ awaiting_since, earlier, look }) => {
    account();
    // What lies before all that awaits a verdict showed no road to judge, or has been answered for.
    if (reel.mode === "live" && !earlier) reel.unwatched.remove(0, (awaiting_since ?? look) - 5 * LOOKS_PER_S);
    tabStore.set(key, reel.unwatched);
  });
  on("snapshot reel", () => state.snapshot && noteShown());
}

function account() {
  if (reel.mode === "live") return;
  reel.unwatched.add(accountedLook, liveShot().look);
  accountedLook = Math.max(accountedLook, liveShot().look);
}

function setMode(mode) {
  account();
  if (reel.mode === "live" && mode !== "live") {
    reel.shot = liveShot();
    accountedLook = reel.shot.look;
    const live = [byId("picture"), byId("stream")].find((source) => !source.hidden);
    if (live) paint(live);
  }
  reel.mode = mode;
  wanted = null;
  suspendLiveDrawing(mode !== "live");
  byId("recorded").hidden = mode === "live";
  emit("reel");
  return ++turn;
}

function paint(picture) {
  const canvas = byId("recorded");
  const [width, height] = [picture.videoWidth || picture.width, picture.videoHeight || picture.height];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.getContext("2d", { alpha: false }).drawImage(picture, 0, 0);
}

async function show(shot, mine) {
  const [picture, drawing] = await Promise.all([recordedPicture(shot).catch(() => null), fetchDrawing(shot)]);
  if (!picture || mine !== turn) return false;
  paint(picture);
  showDrawing(drawing, picture.width / picture.height);
  picture.close();
  reel.shot = shot;
  emit("reel");
  return true;
}

export const goLive = () => setMode("live");
export const hold = () => setMode("paused");

export function showShot(shot) {
  const mine = hold();
  wanted = shot;
  return show(shot, mine);
}

/** To the recorded frame about so many seconds on, or back. Frames that are only stepped over stay unwatched. */
export async function step(seconds) {
  const from = wanted ?? shotOnScreen();
  const mine = hold();
  wanted = from;
  const reach = Math.ceil((Math.abs(seconds) + 10) * LOOKS_PER_S);
  const shots = await recordedShots(from.look - reach, from.look + reach).catch(() => []);
  const ahead = shots.filter((shot) => (seconds > 0 ? isAfter(shot, from) : isAfter(from, shot)));
  const miss = (shot) => Math.abs(secondsBetween(from, shot) - seconds);
  if (mine === turn) await showShot(ahead.sort((a, b) => miss(a) - miss(b))[0] ?? from);
}

/** Plays on from a look, or from the frame on screen, a little fast, until it is live again. */
export async function play(look) {
  const mine = setMode("playing");
  let last = look === undefined ? reel.shot : { look, after_s: 0 };
  const isBehind = () => secondsBetween(last, liveShot()) > NEARLY_LIVE_S;
  const pass = (shot) => {
    account();
    const unseen = secondsBetween(last, shot) > HOLE_S ? reel.unwatched.before(shot.look) : [];
    for (const [since, until] of unseen) addGap(Math.max(since, last.look), Math.min(until, shot.look));
    reel.unwatched.remove(last.look, shot.look);
    last = shot;
  };
  while (mine === turn && isBehind()) {
    const live = liveShot();
    const listed = await recordedShots(last.look, live.look + 100).catch(() => pause(0.5));
    const shots = listed?.filter((shot) => isAfter(shot, last));
    if (shots?.length === 0) break;
    for (const shot of shots ?? []) {
      const waitS = Math.min(secondsBetween(last, shot), HOLE_S) / (CATCH_UP_SPEED * state.pace);
      const [isShown] = await Promise.all([show(shot, mine), pause(waitS)]);
      if (isShown) pass(shot);
      if (mine !== turn) return;
    }
    if (shots && isAfter(shots.at(-1), last)) pass(shots.at(-1)); // they could not be loaded
  }
  if (mine !== turn) return;
  pass(liveShot());
  goLive();
}

/** Plays what has not been watched, oldest first; with nothing of that kind, it goes live. */
export const catchUp = () => (reel.unwatched.spans.length ? play(reel.unwatched.spans[0][0]) : goLive());

/** What has not been watched is flown again instead. */
export function giveUpUnwatched() {
  goLive();
  for (const [since, until] of reel.unwatched.spans.splice(0)) addGap(since, until);
}
