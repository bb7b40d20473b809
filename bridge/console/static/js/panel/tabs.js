// The tabs beside the map. The one that matters comes up by itself as the flight goes on.

import { button, byId, el, fill, setText, whenChanged } from "../dom.js";
import { bindKey } from "../keys.js";
import { enlarge } from "../layout.js";
import { isFlying, isPilot, on, state } from "../state.js";
import { checkRows, messageRows, verdictRows, victimRows } from "./lists.js";

const TABS = {
  verdicts: { label: "Verdicts", rows: verdictRows },
  victims: { label: "Victims", rows: victimRows },
  checks: { label: "Pre-flight", rows: checkRows },
  messages: { label: "Messages", rows: messageRows },
};

let active = "checks";
let lastRead = -1;

export function startTabs() {
  Object.entries(TABS).forEach(([name, tab], index) => {
    tab.counter = el("span", { className: "counter" });
    tab.button = button({ id: `tab-${name}`, role: "tab", onclick: () => select(name) }, tab.label, tab.counter);
    byId("tabs").append(tab.button);
    bindKey(`${index + 1}`, () => select(name));
  });
  const redraw = (name) => () => active === name && draw();
  const [checks, messages] = [whenChanged(redraw("checks")), whenChanged(redraw("messages"))];
  const earlier = whenChanged(redraw("verdicts"));
  const stage = whenChanged(enterStage);
  on("snapshot", (snapshot) => {
    stage(snapshot.phase === "done" ? "done" : isFlying() ? "flying" : "ground");
    checks(snapshot.checks);
    messages(snapshot.notices);
    earlier(snapshot.earlier);
    showCounters(snapshot);
  });
  on("findings delayed stored refused", redraw("verdicts"));
  on("findings", redraw("victims"));
}

let restoreLayout = null;

function enterStage(stage) {
  restoreLayout?.();
  restoreLayout = stage === "done" ? enlarge("map") : null;
  select(stage === "done" || !isPilot() ? "victims" : stage === "flying" ? "verdicts" : "checks");
}

function select(name) {
  active = name;
  for (const [other, tab] of Object.entries(TABS)) tab.button.setAttribute("aria-selected", other === name);
  byId("tab-content").scrollTop = 0;
  draw();
}

function draw() {
  if (!state.snapshot) return;
  const content = byId("tab-content");
  const focused = content.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(content, TABS[active].rows(draw));
  if (focused) content.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

function showCounters({ checks, notices }) {
  if (active === "messages") lastRead = Math.max(lastRead, ...notices.map(({ number }) => number));
  const unread = notices.filter(({ level, number }) => level !== "info" && number > lastRead);
  setText(TABS.checks.counter, `${checks.filter(({ outcome }) => outcome === "fail").length || ""}`);
  setText(TABS.messages.counter, `${unread.length || ""}`);
}
