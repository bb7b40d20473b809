// The result in figures, and the way to the report.

import { readUrl } from "../api.js";
import { button, el, icon } from "../dom.js";
import { badge } from "../map/places.js";
import { state } from "../state.js";

export function result(victims) {
  const having = (...kinds) => victims.filter(({ kind }) => kinds.includes(kind)).length;
  const figure = (kind, number, label) => el("li", {}, el("b", {}, badge(kind), `${number}`), label);
  const isDone = state.snapshot.phase === "done";
  const report = { id: "report", className: isDone ? "primary" : "", "data-key": "open-report", onclick: openReport };
  return el(
    "div",
    { id: "result" },
    el(
      "ul",
      {},
      figure("reachable", having("reachable", "restricted"), "reachable"),
      figure("cut-off", having("cut-off"), "cut off"),
      figure("undecided", having("undecided"), "undecided"),
    ),
    button(report, icon("report"), isDone ? "Open the report" : "Report so far"),
  );
}

const openReport = () => window.open(readUrl("/report"), "_blank");
