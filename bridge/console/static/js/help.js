// The card that greets a first-time pilot in a rehearsal, and the list of keys.

import { button, byId, el, fill, icon, iconButton, kbd, whenChanged } from "./dom.js";
import { carryOut } from "./instructions.js";
import { bindKey } from "./keys.js";
import { isSheetOpen, openSheet } from "./panel/sheet.js";
import { isFlying, isPilot, on, state } from "./state.js";

const PILOT_KEYS = [
  ["O", "Open so far: all that was in view since your last verdict"],
  ["B", "A block in the last 15 s. You are asked where, if that is in doubt"],
  ["X M", "Say where a block is, or that it lies where roads meet"],
  ["R", "Passable with restrictions"],
  ["C", "Could not see: it is flown again once"],
  ["U Y", "Undo, redo"],
  ["K", "Calibrate the camera"],
  ["N", "Add a cause or a note to the last verdict"],
  ["E", "Report, add a victim or look again. Or tap the map"],
  ["H G", "Hold, resume"],
  ["L T", "Launch, return and land"],
  ["A P", "Review the landing, fresh battery"],
];
const VIEW_KEYS = [
  ["Space Q", "Pause or play the video, back to live"],
  ["Z , .", "Back 5 s, a step back, a step on"],
  ["J", "Watch what passed meanwhile"],
  ["V", "Swap the video and the map"],
  ["F W", "Follow the aircraft, whole map"],
  ["1–4", "The lists"],
  ["D S", "Light or dark, sound"],
  ["Esc", "Close this, or dismiss the warnings"],
];

const hasFlown = ({ phase, sortie }) => phase === "done" || sortie > 0;

export function startHelp() {
  byId("tools").append(iconButton("unknown", "Help (?)", showHelp));
  bindKey("?", showHelp);
  if (!isPilot() || state.session.video.kind !== "simulated") return;
  const show = whenChanged(showWelcome);
  on("tick", () => {
    const isNew = state.findings?.verdicts.length === 0 && !hasFlown(state.snapshot);
    show(isNew && !isFlying() && !isSheetOpen(), state.snapshot?.actions.includes("launch"));
  });
}

function showWelcome(isShown, isReady) {
  const step = (key, ...words) => el("li", {}, kbd(key), el("span", {}, ...words));
  byId("welcome").hidden = !isShown;
  fill(
    byId("welcome"),
    el("h2", {}, "You are the pilot"),
    el("p", {}, "The aircraft flies by itself. Watch the road between the rails, and say what a truck would meet."),
    el(
      "ul",
      {},
      step("B", el("b", {}, "Block just now"), ", when you have seen a landslide ringed in red. Tap it if asked."),
      step("O", el("b", {}, "Open so far"), ", every so often while the road is clear, and when you are asked."),
      step("U", el("b", {}, "Undo"), ", if you slip."),
    ),
    el("p", {}, "The map shows which villages can still be reached."),
    button(
      { className: "primary", disabled: !isReady, onclick: () => carryOut("launch") }, // a simulator has no propeller
      isReady ? [icon("launch"), "Start the rehearsal"] : "The aircraft is getting ready…",
    ),
  );
}

function showHelp() {
  const rows = [...(isPilot() ? PILOT_KEYS : []), ...VIEW_KEYS].flatMap(([keys, meaning]) => [
    el("dt", {}, keys.split(" ").map(kbd)),
    el("dd", {}, meaning),
  ]);
  const address = el("input", { readOnly: true, value: state.session.watch_url, onfocus: () => address.select() });
  openSheet({
    title: "Keys",
    content: [
      el("dl", { className: "keys" }, rows),
      el("label", {}, "Address for coordinators, who can watch but not command", address),
      el("p", {}, el("a", { href: "/docs", target: "_blank" }, "The HTTP API, for other programs")),
    ],
  });
}
