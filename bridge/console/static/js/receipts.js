// Says what became of the pilot's last order. Only Roadscout's own answer is ever shown as stored.

import { byId, el, fill, icon } from "./dom.js";
import { waiting } from "./outbox.js";
import { on } from "./state.js";
import { say, tone } from "./voice.js";
import { count } from "./words.js";

const ICONS = { stored: "open", info: "info", warning: "alert", refused: "blocked" };
const SHOWN_S = { stored: 5, info: 4, warning: 8, refused: 15 };
const SLOW_MS = 600;
let timer;

export function tell(level, text) {
  const receipt = byId("receipt");
  fill(receipt, icon(ICONS[level]), el("span", {}, text));
  Object.assign(receipt, { className: level, hidden: false });
  clearTimeout(timer);
  timer = setTimeout(() => (receipt.hidden = true), SHOWN_S[level] * 1000);
}

export function startReceipts() {
  const tellWaiting = (why) =>
    tell("warning", `Not stored yet. ${why} This browser keeps ${count(waiting.length, "order")} and tries again.`);
  on("queued", (order) => {
    byId("receipt").hidden = true; // the last order's receipt must not pass for this one's
    setTimeout(() => waiting.includes(order) && tellWaiting("Roadscout is slow to answer."), SLOW_MS);
  });
  on("delayed", ({ message }) => tellWaiting(message));
  on("stored", ({ message, placed }) => {
    tell(placed === false ? "warning" : "stored", message);
    tone("stored");
  });
  on("refused", ({ label, message, gaps }) => {
    const blind = gaps.length ? " What passed with no live video in this browser is flown again." : "";
    tell("refused", `“${label}” was not stored. ${message}${blind}`);
    say("Not stored.");
  });
}
