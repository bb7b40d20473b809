// A verdict on what was in view before the last restart or launch. No key gives it: the pilot may be another one now.

import { el } from "../dom.js";
import { pointOut } from "../map/marks.js";
import { send } from "../outbox.js";
import { state } from "../state.js";
import { reel } from "../video/reel.js";
import { gapsBefore } from "../video/video.js";
import { VERDICTS } from "../words.js";
import { choices, openSheet } from "./sheet.js";

export function judgeEarlier({ look, roads }) {
  const { open, restricted } = VERDICTS;
  const { delay_s } = state.session.video;
  // A new tab has seen none of it, but its pilot may have, in the tab before.
  const gaps = () => gapsBefore(look).filter(({ since, until }) => since > 0 || until < look);
  const skipped = reel.unwatched.before(look);
  openSheet({
    title: "In view earlier",
    content: [
      el("p", {}, `Some of ${state.network.roadNames(roads, 6)} was in view before the last restart or launch.`),
      el("p", {}, "Answer only if you watched all that was shown, and saw no block. Otherwise it is flown again."),
      choices("kind", { open, restricted }),
    ],
    submit: {
      label: "Give verdict",
      act: ({ kind }) => send(VERDICTS[kind], "verdicts", { kind, look, roads, delay_s, skipped }, gaps()),
    },
    onClose: () => pointOut(),
  });
  pointOut(roads);
}
