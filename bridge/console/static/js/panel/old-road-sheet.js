// Shows what a verdict would cover, when some of that was in view minutes ago.

import { button, el } from "../dom.js";
import { showLine } from "../map/map.js";
import { state } from "../state.js";
import { play } from "../video/reel.js";
import { LOOKS_PER_S } from "../video/shots.js";
import { hasVideo } from "../video/video.js";
import { age, distance } from "../words.js";
import { closeSheet, openSheet } from "./sheet.js";

let isShown = false;

export const isOldRoadShown = () => isShown;

export function showOldRoad(verdict, give, flyAgain) {
  const { network, snapshot } = state;
  const { awaiting, awaiting_lines, awaiting_m, awaiting_s, awaiting_since } = snapshot;
  const instead = (label, action) => button({ onclick: () => (closeSheet(), action()) }, label);
  const what = `${distance(awaiting_m)} of ${network.roadNames(awaiting, 4)}`;
  let lookBack;
  openSheet({
    title: `${verdict}: all of this?`,
    content: [el("p", {}, `It covers ${what}, yellow on the map. The oldest was in view ${age(awaiting_s)} ago.`)],
    submit: { label: "Yes", act: give },
    others: [
      hasVideo() && instead("Replay", () => play(awaiting_since - 2 * LOOKS_PER_S)),
      instead("Fly again", flyAgain),
    ].filter(Boolean),
    interrupts: true,
    onClose: () => {
      isShown = false;
      lookBack();
    },
  });
  isShown = true;
  lookBack = showLine(awaiting_lines.flatMap((line) => network.latLngs(line)));
}
