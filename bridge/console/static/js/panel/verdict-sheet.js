// One verdict: its picture, and the form that corrects or undoes it.

import { readUrl } from "../api.js";
import { button, el, icon } from "../dom.js";
import { placeErrorM, showLine } from "../map/map.js";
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
    ...(canEdit ? form(verdict) : { content: [roadsOf(verdict), remarksOf(verdict), pictureOf(verdict)], others: restoring(verdict) }),
    onClose: () => {
      pointOut();
      restore?.();
    },
  });
  pointOut(verdict.roads);
  if (look) restore = showLine(place ? [place] : verdict.roads.flatMap((road) => network.roads.get(road)?.line ?? []));
}

export function editVictim(victim) {
  const others = victim.undone ? restoring(victim) : isPilot() ? [undoing([victim.id])] : [];
  openSheet({ title: victim.name, content: [el("p", {}, `Added at ${clock(victim.time)}.`)], others });
}

const ordering = (label, path, ids) => () => {
  closeSheet();
  for (const verdict of ids) send(label, path, { verdict });
};
const undoing = (ids) => button({ onclick: ordering("Undo", "undos", ids) }, icon("undo"), "Undo it");
const restoring = ({ id }) => (isPilot() ? [button({ onclick: ordering("Redo", "redos", [id]) }, "Restore it")] : []);

function roadsOf({ roads, source, error_m }) {
  const remarks = [source === "ground" && "reported from the ground", error_m && `to within ${error_m} m`];
  return el("p", {}, [state.network.roadNames(roads, 6), ...remarks].filter(Boolean).join(" · "));
}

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

  const repeats = state.findings.verdicts.filter(({ same_as }) => same_as === verdict.id).map(({ id }) => id);
  const save = (fields) => {
    const changes = Object.fromEntries(Object.entries(fields).filter(([name, value]) => value !== verdict[name]));
    if (Object.keys(changes).length && !(moved && fields.kind === "blocked")) {
      send("Correction", "corrections", { verdict: verdict.id, ...changes });
    } else if (moved && fields.kind === "blocked") {
      const where = { road: moved.road, place: asPlace(moved.at), error_m: moved.errorM };
      for (const id of [verdict.id, ...repeats]) send("Correction", "corrections", { verdict: id, ...changes, ...where });
    }
  };
  return {
    content: [roadsOf(verdict), kinds, texts, hint, pictureOf(verdict)],
    focus: texts.querySelector("input"),
    submit: { label: "Save", act: save },
    others: [undoing([verdict.id, ...repeats])],
    onMapTap: (at) => {
      if (!isBlock()) return;
      moved = { ...state.network.nearest(at), errorM: placeErrorM() };
      hint.textContent = `Saving puts the block on ${state.network.roadName(moved.road)}.`;
      pointOut([moved.road], moved.at);
      kinds.onchange();
    },
  };
}
