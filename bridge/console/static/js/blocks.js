// "There was a block just now." It is stored at once, and the pilot is asked where only if that is in doubt.

import { newId } from "./api.js";
import { button, byId, fill, kbd, whenChanged } from "./dom.js";
import { keepPicture } from "./evidence.js";
import { bindKey } from "./keys.js";
import { send } from "./outbox.js";
import { askWhereBlocked } from "./panel/block-sheet.js";
import { placeBlock, startPlacing } from "./panel/placing-sheet.js";
import { tell } from "./receipts.js";
import { isStale, on, state } from "./state.js";
import { contactSheet } from "./video/picker.js";
import { shotOnScreen, shownJustNow } from "./video/reel.js";
import { LOOKS_PER_S, recordedShots, withDelay } from "./video/shots.js";
import { hasVideo, still } from "./video/video.js";
import { count, VERDICTS } from "./words.js";

const JUST_NOW_LOOKS = 15 * LOOKS_PER_S;

const standingBlocks = () => (state.findings?.verdicts ?? []).filter(({ kind, undone }) => kind === "blocked" && !undone);
const unplaced = () => standingBlocks().filter(({ placed }) => !placed);
const sightedIn = ({ shown = [], look }) => [Math.min(look - JUST_NOW_LOOKS, ...shown.flat()), Math.max(look, ...shown.flat())];

export function startBlocks() {
  startPlacing();
  bindKey("X", placeLatest);
  const remind = whenChanged((number) => {
    const label = `Place ${count(number, "block")}`;
    fill(byId("unplaced"), number > 0 && button({ className: "warning", onclick: placeLatest }, label, kbd("X")));
  });
  on("findings", () => remind(unplaced().filter(({ same_as }) => !same_as).length));
  on("stored", ({ path, body, placed }) => {
    if (path === "verdicts" && placed === false) placeBlock({ id: body.id, sighted: sightedIn(body) });
  });
  on("refused", ({ path, body }) => {
    // The pilot saw a block. If it were dropped, their next "open so far" would cover it.
    if (path === "verdicts" && body.kind === "blocked") askWhereBlocked(state.snapshot.awaiting);
  });
}

/** What the page shows at the key press. */
export function sighting() {
  if (!state.snapshot) return null;
  const shot = shotOnScreen();
  // With no word from Roadscout, the look is old while the picture may have run on.
  const roads = isStale() ? [...new Set([...state.snapshot.in_view, ...(state.snapshot.leg?.roads ?? [])])] : [];
  return { fields: { ...withDelay(shot), shown: shownJustNow(), roads }, jpeg: still() };
}

export function markBlock(seen) {
  if (!seen) return;
  const [id, { fields, jpeg }] = [newId(), seen];
  const picture = hasVideo() ? `${id}.jpg` : null;
  send(VERDICTS.blocked, "verdicts", { id, kind: "blocked", ...fields, picture });
  if (!picture) return;
  const sheet = recordedShots(...sightedIn(fields)).then(contactSheet);
  keepPicture(
    picture,
    sheet.catch(() => null).then((found) => found ?? jpeg),
  );
}

/** A block on the only possible road can still be tapped, for a better place and picture. */
function placeLatest() {
  const block = unplaced().at(-1) ?? standingBlocks().findLast(({ sighted }) => sighted);
  if (block) placeBlock(block);
  else tell("info", "There is no block to place.");
}
