// The one line that says what is happening, or what is wrong. What needs the pilot is also said aloud.

import { byId, setText } from "./dom.js";
import { isFlying, isLinkLost, isPilot, isStale, linkAgeS, on, snapshotAgeS, state } from "./state.js";
import { condition, hasVideo } from "./video/video.js";
import { say } from "./voice.js";
import { age } from "./words.js";

const REPEAT_MS = 15_000;
const TRANSIT_MS = 4000;
const PHASES = {
  connecting: "Connecting",
  preflight: "Pre-flight",
  ready: "Ready",
  launching: "Launching",
  surveying: "Surveying",
  holding: "Holding",
  returning: "Returning",
  landing: "Landing",
  done: "Finished",
};
const IN_CONTROL = {
  pilot: "The safety pilot has control.",
  autopilot: "The autopilot has taken control.",
  "other-station": "Another ground station has control.",
};
const spokenAt = new Map();
let watchedAt = -Infinity;

export function startBanner() {
  on("tick snapshot", () => {
    if (!state.snapshot) return;
    const { level, title, text } = headline(state.snapshot);
    byId("banner").className = level;
    setText(byId("phase"), title);
    setText(byId("status"), text);
    document.title = `${title} · Roadscout`;
    document.body.classList.toggle("stale", isStale());
    document.body.classList.toggle("link-lost", isLinkLost());
    document.body.classList.toggle("asking", level === "asking");
    speak(state.snapshot);
  });
}

function headline({ phase, status, asking, position }) {
  if (isStale() && phase === "done") {
    return { level: "", title: PHASES.done, text: "Roadscout has been closed. This is the last result that it gave." };
  }
  if (isStale()) {
    const why = state.denial || `Nothing from Roadscout for ${age(snapshotAgeS())}. All that you see is that old.`;
    return { level: "critical", title: "No connection", text: why };
  }
  if (isLinkLost() && isFlying()) {
    return {
      level: "critical",
      title: "Link lost",
      text: `The aircraft was last heard ${age(linkAgeS())} ago. ${status}`,
    };
  }
  if (position !== "sound" && isFlying()) {
    return { level: "critical", title: "Position in doubt", text: `Nothing counts as seen. ${status}` };
  }
  if (asking) return { level: "asking", title: "Verdict needed", text: status };
  const title = PHASES[phase] ?? phase;
  const text = status.startsWith(`${title}. `) ? status.slice(title.length + 2) : status;
  return { level: phase === "done" ? "done" : "", title, text };
}

/** A short turn between two roads is no transit, and calling it would teach the pilot to ignore the call. */
function staysWatching(watching) {
  if (watching) watchedAt = performance.now();
  return performance.now() - watchedAt < TRANSIT_MS;
}

function speak({ phase, asking, control, watching }) {
  const videoIsOut = hasVideo() && isFlying() && !document.hidden && ["frozen", "blank", "lost"].includes(condition());
  const calls = isStale()
    ? [isFlying() && { text: "No connection to Roadscout.", repeats: true }]
    : [
        asking && isPilot() && { text: "Verdict needed. Was the road open?", repeats: true },
        isPilot() && staysWatching(watching) && { text: "Road ahead. Watch now." },
        isLinkLost() && isFlying() && { text: "Link lost.", repeats: true },
        videoIsOut && { text: "No video.", repeats: true },
        isFlying() && IN_CONTROL[control] && { text: IN_CONTROL[control] },
        ["returning", "landing", "done"].includes(phase) && { text: `${PHASES[phase]}.` },
      ];
  const due = calls.filter(Boolean);
  for (const text of spokenAt.keys()) if (!due.some((call) => call.text === text)) spokenAt.delete(text);
  for (const { text, repeats } of due) {
    if (spokenAt.has(text) && !(repeats && performance.now() - spokenAt.get(text) > REPEAT_MS)) continue;
    spokenAt.set(text, performance.now());
    say(text);
  }
}
