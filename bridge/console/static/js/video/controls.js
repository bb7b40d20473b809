// The buttons and keys under the video.

import { button, byId, el, fill, icon, iconButton, kbd, setText, whenChanged } from "../dom.js";
import { bindKey } from "../keys.js";
import { calibrate } from "../panel/calibration-sheet.js";
import { isPilot, on, state } from "../state.js";
import { age } from "../words.js";
import { catchUp, goLive, hold, play, reel, step } from "./reel.js";
import { LOOKS_PER_S, recordedShots, recordingTrouble, secondsBetween } from "./shots.js";
import { liveShot } from "./video.js";

const TROUBLE_EVERY_MS = 5000;

export function startControls() {
  const whenReady = (action) => () => state.snapshot && action();
  const control = (key, name, title, action) => {
    bindKey(key, whenReady(action));
    return iconButton(name, title, whenReady(action));
  };
  const toggle = control(" ", "hold", "Pause or play (Space)", () => (reel.mode === "paused" ? play() : hold()));
  const live = button({ id: "go-live", onclick: goLive }, "Live", kbd("Q"));
  const watch = button({ id: "catch-up", className: "warning", onclick: () => catchUp() });
  bindKey("Q", goLive);
  bindKey("J", whenReady(catchUp));
  fill(
    byId("reel"),
    control("Z", "back", "Back 5 s (Z)", () => step(-5)),
    control(",", "earlier", "Step back (,)", () => step(-0.6)),
    Object.assign(toggle, { id: "play" }),
    control(".", "later", "Step on (.)", () => step(0.6)),
    isPilot() && control("K", "follow", "Calibrate the camera (K)", calibrate),
    live,
    watch,
  ).onmousedown = (event) => event.preventDefault(); // a focused button would take the Enter that is meant for a tap

  setInterval(() => recordedShots(0, 0).catch(() => {}), TROUBLE_EVERY_MS);
  const showMode = whenChanged((mode) => fill(toggle, icon(mode === "paused" ? "resume" : "hold")));
  const showWaiting = whenChanged((seconds) => fill(watch, el("span", {}, `Watch ${age(seconds)}`), kbd("J")));
  on("tick reel", () => {
    const looks = reel.unwatched.spans.reduce((sum, [since, until]) => sum + until - since, 0);
    showMode(reel.mode);
    showWaiting(Math.ceil(looks / LOOKS_PER_S));
    live.hidden = reel.mode === "live";
    watch.hidden = !live.hidden || !looks || !state.snapshot?.awaiting.length;
    byId("video-pane").dataset.mode = reel.mode;
    setText(byId("video-tag"), tag());
  });
}

function tag() {
  const { kind, delay_s } = state.session.video;
  if (reel.mode !== "live") {
    const behind = age(Math.min(Math.max(secondsBetween(reel.shot, liveShot()), 0), 36_000));
    return `${reel.mode === "paused" ? "Paused" : "Catching up"} · ${behind} ago`;
  }
  const source = kind === "simulated" ? "Simulated camera" : `Live · ${delay_s} s behind`;
  return recordingTrouble() ? `${source} · not recorded: ${recordingTrouble()}` : source;
}
