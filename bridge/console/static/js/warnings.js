// New warnings, over the large pane. A critical one stays until it is dismissed.

import { byId, el, icon, iconButton } from "./dom.js";
import { on } from "./state.js";
import { say } from "./voice.js";

const WARNING_S = 12;
const MOST = 3;
/** A page that has just opened shows only those of the last minute. All are under Messages. */
const RECENT_MS = 60_000;

export function startWarnings() {
  let last = null;
  on("snapshot", ({ notices }) => {
    const isNew = (notice) => (last === null ? Date.now() - Date.parse(notice.time) < RECENT_MS : notice.number > last);
    notices.filter((notice) => notice.level !== "info" && isNew(notice)).forEach(show);
    last = Math.max(last ?? -1, ...notices.map((notice) => notice.number));
  });
}

function show({ level, source, text }) {
  const area = byId("warnings");
  const words = source === "autopilot" ? `Autopilot: ${text}` : text;
  if ([...area.children].some((shown) => shown.textContent === words)) return;
  const warning = el("p", { className: level }, icon("restricted"), el("span", {}, words));
  warning.append(iconButton("blocked", "Dismiss", () => warning.remove()));
  area.append(warning);
  if (area.children.length > MOST) (area.querySelector(".warning") ?? area.firstChild).remove();
  if (level === "critical") say(text);
  else setTimeout(() => warning.remove(), WARNING_S * 1000);
}

export const dismissWarnings = () => byId("warnings").replaceChildren();
