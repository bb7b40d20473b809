// What the page knows, and who wants to hear when it changes.

export const state = {
  session: null,
  snapshot: null,
  /** `performance.now()` when the snapshot was asked for. It is at least that new. */
  snapshotAt: -Infinity,
  /** The aircraft's seconds in one of ours. A simulator may run fast. */
  pace: 1,
  findings: null,
  network: null,
  limits: null,
  /** Why the server last turned us away, if it did. */
  denial: "",
};

const STALE_S = 2;
const LINK_LOST_S = 3;
const listeners = new Map();

export function on(topics, listener) {
  for (const topic of topics.split(" ")) listeners.set(topic, [...(listeners.get(topic) ?? []), listener]);
}

export function emit(topic, value) {
  for (const listener of listeners.get(topic) ?? []) {
    try {
      listener(value);
    } catch (error) {
      console.error(error); // a fault in one corner of the page must not stop the rest
    }
  }
}

export function update(name, value) {
  state[name] = value;
  emit(name, value);
}

export const snapshotAgeS = () => (performance.now() - state.snapshotAt) / 1000;
export const isStale = () => snapshotAgeS() > STALE_S;
export const isPilot = () => state.session.role === "pilot";

/** Keeps counting while the page hears nothing. Null before the aircraft was first heard. */
export function linkAgeS() {
  const reported = state.snapshot?.link_age_s ?? null;
  return reported === null ? null : reported + (isStale() ? snapshotAgeS() : 0);
}

export const isLinkLost = () => linkAgeS() > LINK_LOST_S;
export const isFlying = () =>
  ["launching", "surveying", "holding", "returning", "landing"].includes(state.snapshot?.phase);
