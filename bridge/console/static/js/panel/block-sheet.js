// Asks where a block is, when Roadscout knew of no road in the picture. It never guesses one.

import { el, fill } from "../dom.js";
import { holdStill, placeErrorM } from "../map/map.js";
import { pointOut } from "../map/marks.js";
import { asPlace } from "../network.js";
import { send } from "../outbox.js";
import { state } from "../state.js";
import { say } from "../voice.js";
import { openSheet } from "./sheet.js";

let placing = false;

export const isAskingForRoad = () => placing;

export function askWhereBlocked(roads) {
  const { network } = state;
  if (!network) return;
  const list = el("select", { name: "road", required: true, onchange: () => pick(list.value, null) });
  let place = null;

  function pick(road, at) {
    const offered = [...new Set([...roads, road])].filter(Boolean);
    const options = offered.map((id) =>
      el("option", { value: id, selected: id === road }, `${network.roadName(id)} (${id})`),
    );
    fill(list, el("option", { value: "" }, "Choose a road…"), options);
    place = at && asPlace(at);
    pointOut([road], at);
  }

  function mark({ road }) {
    const note = "Placed on the map by the pilot";
    send("Blocked", "ground-reports", { road, kind: "blocked", place, error_m: placeErrorM(), note });
  }

  const release = holdStill();
  openSheet({
    title: "Where is the block?",
    content: [
      el("p", {}, "It is not clear which road you mean. Tap the place on the map, or choose the road."),
      el("label", {}, "Road", list),
    ],
    focus: list,
    interrupts: true,
    submit: { label: "Mark blocked", act: mark },
    onMapTap: (at) => {
      const nearest = network.nearest(at);
      if (nearest) pick(nearest.road, nearest.at);
    },
    onClose: () => {
      placing = false;
      release();
      pointOut();
    },
  });
  placing = true;
  pick("", null);
  say("Where is the block?");
}
