// Video that Roadscout hands over as JPEGs: the simulated camera, and RTSP or UDP that it relays.

import { pause, request } from "../api.js";
import { byId } from "../dom.js";

export function playFrames({ beforeFrame, onFrame, onTrouble }) {
  const canvas = byId("picture");
  const context = canvas.getContext("2d", { alpha: false });
  let number = 0;
  let shown = null;

  async function showNext() {
    const response = await request(`/video/frame?after=${number}`, { timeoutS: 2 });
    if (response.status === 204) return onTrouble(decodeURIComponent(response.headers.get("Roadscout-Trouble")));
    const jpeg = await response.blob();
    number = response.headers.get("Roadscout-Frame");
    const look = Number(response.headers.get("Roadscout-Look") ?? Infinity);
    const [picture] = await Promise.all([createImageBitmap(jpeg), beforeFrame(look)]);
    if (canvas.width !== picture.width || canvas.height !== picture.height) {
      Object.assign(canvas, { width: picture.width, height: picture.height });
    }
    context.drawImage(picture, 0, 0);
    canvas.hidden = false;
    shown = jpeg;
    onFrame(picture, look);
    picture.close();
  }

  (async () => {
    for (;;) {
      if (document.hidden)
        await new Promise((wake) => document.addEventListener("visibilitychange", wake, { once: true }));
      try {
        await showNext();
      } catch {
        onTrouble("Roadscout does not answer");
        await pause(0.3);
      }
    }
  })();

  return { still: () => shown };
}
