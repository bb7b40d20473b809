// Tells a moving picture from a frozen one. A receiver that loses its signal often keeps sending its last frame.

const [WIDTH, HEIGHT] = [64, 36];
const NOISE_LEVELS = 3;
/** More than a ticking clock over a frozen picture would change. */
const CHANGED_SHARE = 0.04;

const thumbnail = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
const context = thumbnail.getContext("2d", { willReadFrequently: true });
context.imageSmoothingQuality = "medium";
let reference = null;

/** Whether the picture differs from the last one that did. */
export function hasMoved(picture) {
  context.drawImage(picture, 0, 0, WIDTH, HEIGHT);
  const pixels = context.getImageData(0, 0, WIDTH, HEIGHT).data;
  reference ??= pixels;
  let changed = 0;
  for (let green = 1; green < pixels.length; green += 4) {
    if (Math.abs(pixels[green] - reference[green]) > NOISE_LEVELS) changed++;
  }
  if (changed < CHANGED_SHARE * WIDTH * HEIGHT) return false;
  reference = pixels;
  return true;
}
