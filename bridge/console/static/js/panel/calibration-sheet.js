// Calibrating: Roadscout picks a recorded frame with a junction in it, and the pilot taps where that really is.

import { get, post } from "../api.js";
import { button, el } from "../dom.js";
import { tell } from "../receipts.js";
import { state } from "../state.js";
import { drawnPlace } from "../video/overlay.js";
import { openPicker } from "../video/picker.js";
import { catchUp, showShot } from "../video/reel.js";
import { recordedShots } from "../video/shots.js";
import { count } from "../words.js";
import { closeSheet, openSheet } from "./sheet.js";

const MOST_TRIES = 8;

export function calibrate() {
  const [passedOver, advice, figures] = [[], el("p", {}, "Looking for a junction…"), el("p", { className: "hint" })];
  let [junction, isOpen] = [null, true];
  closeSheet();
  const picker = openPicker((tap) => junction && order("junction-taps", { junction, tap }));

  async function order(path, body) {
    junction = null;
    try {
      tell("stored", (await post(`/api/${path}`, body)).message);
    } catch (error) {
      tell("refused", error.status ? error.message : "Roadscout does not answer.");
    }
    await offer();
  }

  async function offer(tries = MOST_TRIES) {
    const query = [["delay_s", state.session.video.delay_s], ...passedOver.map((id) => ["passed_over", id])];
    const { taps, fine, lag_s, askew_deg, shift_m, next } = await get(`/video/calibration?${new URLSearchParams(query)}`);
    const [shot] = next && !fine ? await recordedShots(next.look, next.look + 3) : [];
    if (!isOpen) return;
    if (next && !fine && !shot && tries) return passedOver.push(next.junction) && offer(tries - 1);
    figures.textContent = taps
      ? `${count(taps, "tap")}: ${askew_deg}° askew, ${lag_s} s more lag than stated, the map ${shift_m} m off.`
      : "";
    advice.textContent = fine
      ? "The camera is calibrated."
      : shot
        ? "Tap the real junction that the yellow ring stands for. Or move the sight with the arrows, and press Enter."
        : "No more junctions are in the last minutes of video. Come back after the next one.";
    const isShown = shot && (await showShot(shot));
    junction = isShown ? next.junction : null;
    const { x = 0.5, y = 0.5 } = drawnPlace(junction) ?? {};
    if (isOpen) picker.point({ ringed: junction, cursor: { x, y } });
  }

  openSheet({
    title: "Calibrate the camera",
    content: [advice, figures],
    others: [
      button({ onclick: () => junction && passedOver.push(junction) && offer() }, "Another"),
      button({ onclick: () => order("calibration-resets", {}) }, "Start again"),
      button({ onclick: closeSheet }, "Done"),
    ],
    keys: picker.keys,
    focus: null,
    onClose: () => {
      isOpen = false;
      picker.close();
      catchUp();
    },
  });
  offer().catch(() => (advice.textContent = "Roadscout does not answer."));
}
