// Orders wait here until Roadscout has stored or refused them. They go in order, and outlive a reload.

import { newId, pause, post } from "./api.js";
import { emit, state } from "./state.js";
import { browserStore } from "./storage.js";

/** An order that Roadscout keeps failing on must not hold up those behind it for ever. */
const MOST_FAULTS = 3;

/** Oldest first: `{key, label, path, body, gaps}`. */
export const waiting = [];
let sending = false;
let lastStamp = 0;

const prefix = () => `roadscout:${state.session.survey}:order:`;

export function startOutbox() {
  waiting.push(...browserStore.keys(prefix()).sort().map(browserStore.get).filter(Boolean));
  lastStamp = waiting.at(-1)?.stamp ?? 0;
  drain();
}

/** Returns the order's id. `gaps` go first; if one fails, the order is not sent: it would cover what nobody saw. */
export function send(label, path, fields, gaps = []) {
  const body = { id: newId(), ...fields };
  const stamp = (lastStamp = Math.max(Date.now(), lastStamp + 1));
  const order = { key: `${prefix()}${stamp}:${body.id}`, stamp, label, path, body, gaps };
  browserStore.set(order.key, order);
  waiting.push(order);
  drain();
  emit("queued", order);
  return body.id;
}

async function drain() {
  if (sending) return;
  sending = true;
  while (waiting.length) {
    const order = waiting[0];
    try {
      for (const gap of order.gaps) await post("/api/video-gaps", gap);
      const { message, placed } = await post(`/api/${order.path}`, order.body);
      settle({ ...order, placed }, "stored", message);
    } catch (error) {
      order.faults = (order.faults ?? 0) + (error.status === 500);
      if (error.isFinal || order.faults >= MOST_FAULTS) {
        settle(order, "refused", error.message);
      } else {
        emit("delayed", { ...order, message: error.status ? error.message : "Roadscout does not answer." });
        await pause(0.7);
      }
    }
  }
  sending = false;
}

function settle(order, outcome, message) {
  waiting.shift();
  browserStore.remove(order.key);
  emit(outcome, { ...order, message });
}
