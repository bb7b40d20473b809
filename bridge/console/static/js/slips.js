// Undo and redo. A block is never taken back by a key alone: the U may be meant for the verdict before it.

import { byId, el } from "./dom.js";
import { bindKey } from "./keys.js";
import { send, waiting } from "./outbox.js";
import { closeSheet, numbered, openSheet } from "./panel/sheet.js";
import { editVerdict } from "./panel/verdict-sheet.js";
import { tell } from "./receipts.js";
import { on, state } from "./state.js";
import { VERDICTS } from "./words.js";

const OFFERED = 3;
const KINDS_BY_PATH = { verdicts: null, "ground-reports": null, victims: "victim" };

/** This page's orders that the findings do not show yet. */
let unlisted = [];
/** Whether each entry is undone, by this page's orders that the findings do not show yet. */
const expected = new Map();
const undoneHere = [];
const ownOrders = new Set();

export function startSlips() {
  bindKey("Y", redo);
  bindKey("N", () => {
    const verdict = standing().findLast(({ kind }) => kind !== "victim");
    if (verdict) editVerdict(verdict.id);
  });
  waiting.forEach(remember);
  on("queued", remember);
  on("findings", () => {
    const known = listed();
    unlisted = unlisted.filter(({ id }) => !known.some((entry) => entry.id === id));
    for (const { id, undone } of known) if (expected.get(id) === undone) expected.delete(id);
    const next = standing().at(-1);
    byId("give-undo").title = next ? `Undo: ${describe(next)}` : "";
  });
  on("refused", ({ path, body }) => {
    unlisted = unlisted.filter(({ id }) => id !== body.id);
    if (path === "undos" || path === "redos") expected.delete(body.verdict);
  });
}

/** Tells of an undo or a redo that came from elsewhere. */
export function startSlipNotices() {
  let last = null;
  on("snapshot", ({ notices }) => {
    const news = notices.filter(({ number, order }) => last !== null && number > last && order && !ownOrders.has(order));
    if (news.length) tell("warning", `From another console: ${news.map(({ text }) => text).join(" ")}`);
    last = notices.at(-1)?.number ?? 0;
  });
}

function remember({ path, body }) {
  if (path in KINDS_BY_PATH) unlisted.push({ roads: [body.road], ...body, kind: KINDS_BY_PATH[path] ?? body.kind });
  if (path !== "undos" && path !== "redos") return;
  ownOrders.add(body.id);
  expected.set(body.verdict, path === "undos");
  if (path === "undos") undoneHere.push(body.verdict);
}

/** Verdicts, reports and added victims, oldest first. */
export function listed() {
  const { verdicts = [], added = [] } = state.findings ?? {};
  return [...verdicts, ...added.map((each) => ({ ...each, kind: "victim" }))].sort((a, b) => a.entered - b.entered);
}

const isUndone = ({ id, undone }) => expected.get(id) ?? Boolean(undone);
const standing = () => [...listed(), ...unlisted].filter((entry) => !isUndone(entry));

function describe({ kind, name, roads, same_as }) {
  if (kind === "victim") return `the victim ${name}`;
  return [VERDICTS[kind], state.network?.roadNames(roads), same_as && "marked twice"].filter(Boolean).join(" · ");
}

export function undo() {
  const recent = standing().slice(-OFFERED).reverse();
  if (!recent.length) return tell("info", "There is nothing to undo.");
  if (recent[0].kind !== "blocked") return send("Undo", "undos", { verdict: recent[0].id });
  const act = (id) => () => {
    closeSheet();
    send("Undo", "undos", { verdict: id });
  };
  const { list, buttons, keys } = numbered(recent.map((entry) => ({ label: describe(entry), act: act(entry.id) })));
  openSheet({
    title: "Undo which?",
    content: [el("p", {}, "The latest is a block. Undo that only if there was none."), list],
    keys,
    focus: buttons[recent.findIndex(({ kind }) => kind !== "blocked")],
    interrupts: true,
  });
}

function redo() {
  const entries = [...listed(), ...unlisted];
  const here = undoneHere.findLast((id) => entries.some((entry) => entry.id === id && isUndone(entry)));
  if (here) send("Redo", "redos", { verdict: here });
  else tell("info", "This tab has undone nothing. Select a verdict in the list to restore it.");
}
