// What a tap on the map offers: a report from the ground, another look, or a new victim.

import { button, el, fill } from "../dom.js";
import { bindKey } from "../keys.js";
import { holdStill, map, placeErrorM, showLine } from "../map/map.js";
import { pointOut } from "../map/marks.js";
import { badge } from "../map/places.js";
import { ROAD_STYLES, roadState } from "../map/roads.js";
import { asPlace } from "../network.js";
import { send } from "../outbox.js";
import { isPilot, on, state } from "../state.js";
import { clock, VERDICTS, victimKind, VICTIMS } from "../words.js";
import { choices, closeSheet, field, openSheet, remarks, sheetTakesTap } from "./sheet.js";

const MOST_FOUND = 8;

export function startPlaceSheet() {
  map.on("click", ({ latlng }) => state.network && (sheetTakesTap(latlng) || showPlace(latlng)));
  on("victim-picked", ({ place, at }) => sheetTakesTap(at) || showVictim(place));
  bindKey("E", findRoad);
}

/** Opens a sheet about a place, which is pointed out on a map that keeps still. */
function openAt(roads, at, sheet) {
  const release = holdStill();
  const onClose = () => {
    release();
    pointOut();
  };
  openSheet({ ...sheet, onClose });
  pointOut(roads, at);
}

/** With `onRoad` the road was found by its name, and `tapped` is only its middle. */
function showPlace(tapped, onRoad) {
  const { network, findings } = state;
  const { road, at } = network.nearest(tapped, onRoad && [network.roads.get(onRoad)]) ?? {};
  const option = (label, onclick) => button({ onclick }, label);
  const lookAgain = (place) => () => {
    closeSheet();
    send("Look again", "looks", { road, place });
  };
  const options = [
    road && option("Report from the ground…", () => reportOn(road, onRoad ? null : at)),
    road && !onRoad && option("Look here again", lookAgain(asPlace(at))),
    road && option("Look at the whole road", lookAgain(null)),
    option("Add a victim here…", () => addVictim(tapped)),
  ];
  const facts = road && [ROAD_STYLES[roadState(road)].label, findings?.left_out[road], `id ${road}`];
  openAt([road], at, {
    title: road ? network.roadName(road) : "This place",
    content: [
      road && el("p", {}, facts.filter(Boolean).join(" · ")),
      isPilot() && el("div", { className: "options" }, options),
    ],
    focus: isPilot() ? options.find(Boolean) : undefined,
  });
}

function reportOn(road, at) {
  const { unseen, ...kinds } = VERDICTS;
  const kind = choices("kind", kinds);
  // A tap may only have picked the road. A place that is made up would put victims on the wrong side of the block.
  const tick = el("input", { type: "checkbox", name: "isHere" });
  const here = el("div", { className: "choices", hidden: true }, el("label", {}, tick, "It is at the marked place"));
  kind.onchange = () => (here.hidden = !at || kind.querySelector(":checked").value !== "blocked");
  const act = ({ isHere, ...fields }) => {
    const where = isHere && !here.hidden ? { place: asPlace(at), error_m: placeErrorM() } : {};
    const report = (may_clear) => send("Report", "ground-reports", { road, ...fields, ...where, may_clear });
    if (fields.kind !== "blocked" && hasBlock(road)) askIfCleared(road, () => report(true));
    else report(false);
  };
  openAt([road], at, {
    title: `Report on ${state.network.roadName(road)}`,
    content: [el("p", {}, "It holds for the whole road, and replaces earlier verdicts on it."), kind, here, remarks()],
    focus: kind.querySelector("input"),
    submit: { label: "Store", act },
  });
}

function hasBlock(road) {
  const { roads, verdicts } = state.findings;
  return roads[road] === "blocked" || verdicts.some(({ candidates }) => candidates.some((each) => each.road === road));
}

function askIfCleared(road, clear) {
  const keep = button({ onclick: closeSheet }, "No, keep the block");
  const block = state.findings.verdicts.findLast((v) => v.kind === "blocked" && !v.undone && v.roads.includes(road));
  const known = block ? `A block was marked on it at ${clock(block.time)}.` : "It was known to be blocked.";
  openAt([road], block?.place && state.network.latLng([block.place.lon, block.place.lat]), {
    title: "Was the block cleared?",
    content: [el("p", {}, `${known} Say yes only if the report is newer, and is of that very place.`)],
    others: [keep, button({ onclick: () => (closeSheet(), clear()) }, "Yes, it was cleared")],
    focus: keep,
  });
}

function addVictim(at) {
  const name = field("Name", { name: "name", required: true, maxLength: 200, pattern: ".*\\S.*" });
  const coordinate = (label, key, limit) =>
    field(label, {
      name: key,
      type: "number",
      step: "any",
      min: -limit,
      max: limit,
      required: true,
      value: asPlace(at)[key].toFixed(5),
    });
  const act = ({ name, people, lat, lon }) =>
    send("Add a victim", "victims", {
      name: name.trim(),
      population: people ? +people : null,
      place: { lat: +lat, lon: +lon },
    });
  openAt([], at, {
    title: "Add a victim",
    content: [
      el(
        "div",
        { className: "pair" },
        name,
        field("People", { name: "people", type: "number", min: 0, max: 1e9, placeholder: "optional" }),
      ),
      el("div", { className: "pair" }, coordinate("Latitude", "lat", 90), coordinate("Longitude", "lon", 180)),
    ],
    focus: name.lastChild,
    submit: { label: "Add", act },
  });
}

export function showVictim(place) {
  if (place.kind === "dmc") return showPlace(place.at);
  const view = state.findings?.victims[place.id];
  const kind = victimKind(view);
  const reason = view?.reason || state.snapshot.forecast?.out_of_reach[place.id];
  openAt([], null, {
    title: state.network.placeName(place.id),
    content: [
      el("p", { className: "with-badge" }, badge(kind), el("b", {}, VICTIMS[kind].label)),
      reason && el("p", {}, reason),
      place.population > 0 && el("p", {}, `${place.population.toLocaleString()} people`),
    ],
  });
}

/** For a report that comes by radio, and for the keyboard: find a road by its name or id. */
export function findRoad() {
  const { network } = state;
  if (!network) return;
  const found = el("div", { className: "results" });
  const search = field("Name or id. Or tap the road on the map.", { oninput: () => list(search.lastChild.value) });
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  let matches = [];

  function choose({ id, line }) {
    showLine(line);
    showPlace(line.length > 2 ? line[line.length >> 1] : L.latLngBounds(line).getCenter(), id);
  }

  function list(typed) {
    const wanted = plain(typed);
    const roads = wanted ? [...network.roads.values()] : [];
    const exact = roads.filter(({ id }) => plain(id) === wanted);
    matches = [
      ...new Set([...exact, ...roads.filter(({ id, name }) => plain(`${name ?? ""} ${id}`).includes(wanted))]),
    ];
    const buttons = matches
      .slice(0, MOST_FOUND)
      .map((road) => button({ onclick: () => choose(road) }, `${network.roadName(road.id)} (${road.id})`));
    fill(found, buttons, wanted && !matches.length && el("p", { className: "hint" }, "No road has that name or id."));
  }

  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    if (matches.length) choose(matches[0]);
  };
  openSheet({ title: "Find a road", content: [search, found], focus: search.lastChild });
}
