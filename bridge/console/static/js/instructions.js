// Launch, hold, resume and return. They are sent once and never queued: a late "launch" could hurt someone.

import { post } from "./api.js";
import { button, byId, el, fill, icon, kbd, whenChanged } from "./dom.js";
import { bindKey } from "./keys.js";
import { enlarge } from "./layout.js";
import { showLine } from "./map/map.js";
import { closeSheet, openSheet } from "./panel/sheet.js";
import { tell } from "./receipts.js";
import { isPilot, isStale, on, state } from "./state.js";

const INSTRUCTIONS = {
  "accept-landing": {
    key: "A",
    icon: "home",
    label: "Review landing",
    confirm: "Accept this landing",
    question: () =>
      "Roadscout made up the landing pattern on the map. Is its approach clear of trees, wires and people?",
  },
  "fresh-battery": {
    key: "P",
    icon: "battery",
    label: "Fresh battery",
    question: () => "Is a fully charged battery in the aircraft? The next sortie is planned on that.",
  },
  launch: {
    key: "L",
    icon: "launch",
    label: "Launch",
    question: () => "This arms the aircraft and starts the take-off. Is everyone clear of the propeller?",
  },
  resume: {
    key: "G",
    icon: "resume",
    label: "Resume",
    question: ({ control, phase }) =>
      control !== "roadscout"
        ? "Roadscout takes control of the aircraft and goes on with the survey. Does the safety pilot agree?"
        : phase !== "holding" && "The aircraft gives up its way home and goes on with the survey.",
  },
  hold: { key: "H", icon: "hold", label: "Hold", question: () => null },
  return: {
    key: "T",
    icon: "home",
    label: "Return and land",
    question: () => "The aircraft leaves the survey, flies home and lands. Your verdicts are kept.",
  },
};
const PRIMARY = ["accept-landing", "fresh-battery", "launch", "resume"];

let confirming = null;
const allowed = () => (isStale() ? [] : state.snapshot.actions);

export function startInstructions() {
  if (!isPilot()) return;
  for (const [action, { key }] of Object.entries(INSTRUCTIONS)) bindKey(key, () => instruct(action));
  const show = whenChanged((actions) => {
    const offered = Object.entries(INSTRUCTIONS).filter(([action]) => actions.includes(action));
    const primary = PRIMARY.find((action) => actions.includes(action));
    fill(
      byId("instructions"),
      offered.map(([action, { key, label, icon: name }]) => {
        const properties = { id: `do-${action}`, className: action === primary ? "primary" : "" };
        return button({ ...properties, onclick: () => instruct(action) }, icon(name), label, kbd(key));
      }),
    );
    if (confirming && !actions.includes(confirming)) closeSheet();
  });
  on("tick snapshot", () => show(allowed()));
}

function instruct(action) {
  const { label, confirm = label, question } = INSTRUCTIONS[action];
  if (!allowed().includes(action)) return tell("info", `“${label}” is not possible now.`);
  const text = question(state.snapshot);
  if (!text) return carryOut(action);
  if (action === "accept-landing" && !state.network) return tell("info", "The map is still loading.");
  let restore;
  openSheet({
    title: `${confirm}?`,
    content: [el("p", {}, text), action === "launch" && cautions()],
    submit: { label: confirm, act: () => carryOut(action) },
    onClose: () => {
      confirming = null;
      restore?.();
    },
  });
  confirming = action;
  if (action === "accept-landing") {
    restore = enlarge("map");
    showLine(state.network.latLngs(state.snapshot.landing));
  }
}

function cautions() {
  const warned = state.snapshot.checks.filter(({ outcome }) => outcome !== "pass");
  return (
    warned.length > 0 &&
    el(
      "ul",
      { className: "cautions" },
      warned.map(({ name, detail }) => el("li", {}, `${name}: ${detail}`)),
    )
  );
}

export async function carryOut(action) {
  const { label } = INSTRUCTIONS[action];
  try {
    tell("stored", (await post("/api/instructions", { action })).message);
  } catch (error) {
    const unanswered = `Roadscout did not answer “${label}”. Check the aircraft before you send it again.`;
    tell("refused", error.status ? `“${label}” was refused. ${error.message}` : unanswered);
  }
}
