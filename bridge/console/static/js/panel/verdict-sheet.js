// One verdict: its picture, and the form that corrects or undoes it.

import { readUrl } from "../api.js";
import { button, el, icon } from "../dom.js";
import { showLine } from "../map/map.js";
import { pointOut } from "../map/marks.js";
import { asPlace } from "../network.js";
import { send } from "../outbox.js";
import { isPilot, state } from "../state.js";
import { clock, VERDICTS } from "../words.js";
import { choices, closeSheet, openSheet, remarks } from "./sheet.js";

const TAP_FIRST = "Tap the map where the block is.";

export function editVerdict(id, { look = true } = {}) {
  const { network } = state;
  const verdict = state.findings?.verdicts.find((known) => known.id === id);
  if (!verdict) return;
  const place = verdict.place && network.latLng([verdict.place.lon, verdict.place.lat]);
  const canEdit = isPilot() && !verdict.undone;
  let restore;
  openSheet({
    title: `${VERDICTS[verdict.kind]} · ${clock(verdict.time)}${verdict.undone ? " · undone" : ""}`,
    ...(canEdit ? form(verdict) : { content: [roadsOf(verdict), remarksOf(verdict), pictureOf(verdict)] }),
    onClose: () => {
      pointOut();
      restore?.();
    },
  });
  pointOut(verdict.roads);
  if (look) restore = showLine(place ? [place] : verdict.roads.flatMap((road) => network.roads.get(road)?.line ?? []));
}

const roadsOf = ({ roads, source }) =>
  el("p", {}, state.network.roadNames(roads, 6) + (source === "ground" ? " (reported from the ground)" : ""));

const remarksOf = ({ cause, note }) => el("p", {}, [cause, note].filter(Boolean).join(": "));

function pictureOf({ picture }) {
  if (!picture) return null;
  const href = readUrl(`/api/evidence/${encodeURIComponent(picture)}`);
  const image = el("img", { src: href, alt: "The video at this verdict", onerror: () => image.remove() });
  return el("a", { href, target: "_blank", className: "evidence" }, image);
}

function form(verdict) {
  const { unseen, ...groundKinds } = VERDICTS;
  const kinds = choices("kind", verdict.source === "ground" ? groundKinds : VERDICTS, verdict.kind);
  // A block says nothing of the rest of its road, so it can be moved or undone but never become "open".
  kinds.hidden = verdict.source === "air" && verdict.kind === "blocked";
  const texts = remarks(verdict);
  const hint = el(
    "p",
    { className: "hint" },
    verdict.place ? "To move the block, drag its mark or tap the map." : TAP_FIRST,
  );
  const isBlock = () => kinds.querySelector(":checked").value === "blocked";
  let moved = null;
  kinds.onchange = () => {
    hint.hidden = !isBlock();
    const lacksPlace = isBlock() && verdict.source === "air" && !verdict.place && !moved;
    kinds.querySelector("[value=blocked]").setCustomValidity(lacksPlace ? TAP_FIRST : "");
  };
  kinds.onchange();

  const undo = () => {
    closeSheet();
    send("Undo", "undos", { verdict: verdict.id });
  };
  const save = (fields) => {
    const changes = Object.fromEntries(Object.entries(fields).filter(([name, value]) => value !== verdict[name]));
    if (moved && fields.kind === "blocked") Object.assign(changes, { road: moved.road, place: asPlace(moved.at) });
    if (Object.keys(changes).length) send("Correction", "corrections", { verdict: verdict.id, ...changes });
  };
  return {
    content: [roadsOf(verdict), kinds, texts, hint, pictureOf(verdict)],
    focus: texts.querySelector("input"),
    submit: { label: "Save", act: save },
    others: [button({ onclick: undo }, icon("undo"), "Undo it")],
    onMapTap: (at) => {
      if (!isBlock()) return;
      moved = state.network.nearest(at);
      hint.textContent = `Saving puts the block on ${state.network.roadName(moved.road)}.`;
      pointOut([moved.road], moved.at);
      kinds.onchange();
    },
  };
}
