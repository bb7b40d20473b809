// Keeps `state` current: snapshots often, and the heavier parts only when a snapshot says that they changed.

import { get, pause, Rejection, request } from "./api.js";
import { Network } from "./network.js";
import { emit, isPilot, state, update } from "./state.js";

const WATCHER_EVERY_MS = 450;
const TRACK_EVERY_MS = 1000;
const PACE_EVERY_MS = 3000;

export async function openSession() {
  for (;;) {
    try {
      return update("session", await get("/session"));
    } catch (error) {
      if (error instanceof Rejection) throw error;
      await pause(1);
    }
  }
}

export function startSync() {
  new Worker("/static/js/ticker.js").onmessage = () => {
    if (isPilot() || performance.now() - state.snapshotAt > WATCHER_EVERY_MS) syncSnapshot();
    emit("tick");
  };
  syncSnapshot();
}

/** Never two requests at once. One that fails is made again at a later tick; meanwhile the page looks stale. */
function oneAtATime(job) {
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      await job();
    } catch (error) {
      if (error instanceof Rejection) state.denial = error.message;
      await pause(0.5);
    }
    busy = false;
  };
}

const syncSnapshot = oneAtATime(async () => {
  const askedAt = performance.now();
  const response = await request("/api/snapshot");
  if (response.headers.get("Roadscout-Run") !== state.session.run) {
    location.reload(); // Roadscout was started again, perhaps on another survey
    return pause(5);
  }
  const snapshot = await response.json();
  Object.assign(state, { snapshotAt: askedAt, denial: "" });
  measurePace(snapshot.aircraft?.time_s, askedAt);
  update("snapshot", snapshot);
  syncSurvey();
  syncTrack();
});

let timed = { at: -Infinity };

function measurePace(timeS, at) {
  if (at - timed.at < PACE_EVERY_MS) return;
  if (timeS > timed.timeS) state.pace = Math.max(1, (1000 * (timeS - timed.timeS)) / (at - timed.at));
  timed = { timeS: state.snapshot?.link_age_s < 1 ? timeS : undefined, at };
}

const loaded = {};

const syncSurvey = oneAtATime(async () => {
  const { network_version: network, findings_version: findings, phase } = state.snapshot;
  for (const [name, version] of Object.entries({ network, findings, limits: phase })) {
    if (loaded[name] === version) continue;
    const value = await get(`/api/${name}`, 30);
    update(name, name === "network" ? new Network(value) : value);
    loaded[name] = version;
  }
});

const track = { points: 0, at: -Infinity };

const syncTrack = oneAtATime(async () => {
  if (!state.network || performance.now() - track.at < TRACK_EVERY_MS) return;
  const points = await get(`/api/track?since=${track.points}`, 30);
  track.points += points.length;
  track.at = performance.now();
  if (points.length) emit("track", points);
});
