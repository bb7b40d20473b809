// The rows of the four lists.

import { button, el, icon } from "../dom.js";
import { showLine } from "../map/map.js";
import { badge } from "../map/places.js";
import { waiting } from "../outbox.js";
import { listed } from "../slips.js";
import { isPilot, state } from "../state.js";
import { clock, victimKind, VERDICTS, VICTIMS } from "../words.js";
import { judgeEarlier } from "./earlier-sheet.js";
import { findRoad, showVictim } from "./place-sheet.js";
import { placeBlock } from "./placing-sheet.js";
import { result } from "./result.js";
import { editVerdict, editVictim } from "./verdict-sheet.js";

/** A long day has thousands of verdicts. Drawing them all for each new one would hold up the video. */
const PAGE = 50;
const shown = { verdicts: PAGE, victims: PAGE };

const symbol = (kind, name = kind) => el("span", { className: `chip ${kind}` }, icon(name));
const empty = (text) => el("p", { className: "empty" }, text);

function row({ mark, title, detail, aside, onclick, key, className = "" }) {
  const parts = [
    mark,
    el("span", { className: "text" }, el("b", {}, title), detail && el("span", {}, detail)),
    aside && el("time", {}, aside),
  ];
  const properties = { className: `row ${className}` };
  return onclick ? button({ ...properties, onclick, "data-key": key }, parts) : el("div", properties, parts);
}

function paged(name, items, draw, redraw) {
  const more = () => {
    shown[name] += 4 * PAGE;
    redraw();
  };
  const rest = items.length - shown[name];
  return [
    ...items.slice(0, shown[name]).map(draw),
    rest > 0 && button({ className: "more", "data-key": "more", onclick: more }, `${rest} more…`),
  ];
}

export function verdictRows(redraw) {
  const verdicts = listed()
    .filter(({ same_as }) => !same_as)
    .reverse();
  const unsent = [...waiting]
    .reverse()
    .map(({ label }) => row({ mark: symbol("warning", "alert"), title: label, detail: "Not stored yet" }));
  const victimRow = (victim) =>
    row({
      mark: symbol("info", "plus"),
      title: `Victim added${victim.undone ? " · undone" : ""}`,
      detail: victim.name,
      aside: clock(victim.time),
      className: victim.undone ? "undone" : "",
      key: victim.id,
      onclick: () => editVictim(victim),
    });
  const verdictRow = ({ id, kind, source, roads, cause, note, time, undone, placed, sighted }) =>
    row({
      mark: symbol(kind),
      title: [
        VERDICTS[kind],
        placed === false && "place not known",
        source === "ground" && "from the ground",
        cause,
        undone && "undone",
      ]
        .filter(Boolean)
        .join(" · "),
      detail: [state.network.roadNames(roads), note].filter(Boolean).join(" · "),
      aside: clock(time),
      className: undone ? "undone" : "",
      key: id,
      onclick: () => (placed === false && isPilot() ? placeBlock({ id, sighted }) : editVerdict(id)),
    });
  const draw = (entry) => (entry.kind === "victim" ? victimRow(entry) : verdictRow(entry));
  const earlier = isPilot() && state.snapshot?.earlier;
  return [
    earlier &&
      row({
        mark: symbol("warning", "unknown"),
        title: "In view earlier, with no verdict",
        detail: state.network.roadNames(earlier.roads),
        key: "earlier",
        onclick: () => judgeEarlier(earlier),
      }),
    ...unsent,
    !verdicts.length &&
      !unsent.length &&
      empty("No verdicts yet. They are listed here, and any of them can be corrected."),
    ...paged("verdicts", verdicts, draw, redraw),
    isPilot() &&
      button({ className: "more", "data-key": "report", onclick: findRoad }, "Enter a report from the ground…"),
  ];
}

export function victimRows(redraw) {
  if (!state.findings) return [];
  const order = Object.keys(VICTIMS);
  const victims = Object.entries(state.findings.victims)
    .map(([id, view]) => ({ id, view, kind: victimKind(view), name: state.network.placeName(id) }))
    .sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind) || a.name.localeCompare(b.name));
  const draw = ({ id, view, kind, name }) =>
    row({
      mark: badge(kind),
      title: name,
      detail: [VICTIMS[kind].label, view.reason || state.snapshot.forecast?.out_of_reach[id]]
        .filter(Boolean)
        .join(" · "),
      key: id,
      onclick: () => {
        const place = state.network.places.get(id);
        showLine([place.at]);
        showVictim(place);
      },
    });
  return [result(victims), ...paged("victims", victims, draw, redraw)];
}

export function checkRows() {
  const marks = { fail: ["blocked"], warn: ["warning", "alert"], pass: ["open"] };
  const order = Object.keys(marks);
  const checks = [...state.snapshot.checks].sort((a, b) => order.indexOf(a.outcome) - order.indexOf(b.outcome));
  if (!checks.length) return [empty("The pre-flight list appears once the aircraft is heard.")];
  return checks.map(({ name, outcome, detail }) =>
    row({ mark: symbol(...marks[outcome]), title: name, detail, aside: outcome, className: "wraps" }),
  );
}

export function messageRows() {
  const marks = { critical: ["blocked", "alert"], warning: ["warning", "restricted"], info: ["info"] };
  const notices = [...state.snapshot.notices].sort((a, b) => b.number - a.number);
  if (!notices.length) return [empty("No messages from the autopilot or from Roadscout.")];
  return notices.map(({ level, source, text, time }) =>
    row({
      mark: symbol(...marks[level]),
      title: source === "autopilot" ? "Autopilot" : "Roadscout",
      detail: text,
      aside: clock(time),
      className: "wraps",
    }),
  );
}
