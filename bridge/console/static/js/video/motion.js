// Tells a picture that shows the ground from one that is frozen or blank.
// A receiver that loses its signal often keeps sending its last frame, and fog or glare leaves nothing to judge.

const [WIDTH, HEIGHT] = [64, 36];
const NOISE_LEVELS = 3;
/** More than a ticking clock over a frozen picture would change. */
const CHANGED_SHARE = 0.04;
/** Between neighbours in the thumbnail, which has averaged the sensor's noise away. */
const EDGE_LEVELS = 6;
/** Less than one road across the middle of the picture would give. */
const EDGE_SHARE = 0.015;

const thumbnail = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
const context = thumbnail.getContext("2d", { willReadFrequently: true });
context.imageSmoothingQuality = "medium";
let reference = null;

/** "blank", or whether the picture is "still" or has "moved" since the last one that had. */
export function examine(picture) {
  context.drawImage(picture, 0, 0, WIDTH, HEIGHT);
  const pixels = context.getImageData(0, 0, WIDTH, HEIGHT).data;
  if (isBlank(pixels)) return "blank";
  reference ??= pixels;
  let changed = 0;
  for (let green = 1; green < pixels.length; green += 4) {
    if (Math.abs(pixels[green] - reference[green]) > NOISE_LEVELS) changed++;
  }
  if (changed < CHANGED_SHARE * WIDTH * HEIGHT) return "still";
  reference = pixels;
  return "moved";
}

/** The rim is left out, since a camera writes its own figures there. */
function isBlank(pixels) {
  let [edges, looked] = [0, 0];
  for (let row = HEIGHT / 6; row < (HEIGHT * 5) / 6; row++) {
    for (let column = WIDTH / 4; column < (WIDTH * 3) / 4; column++, looked++) {
      const at = 4 * (row * WIDTH + column);
      const step = (to) => Math.max(...[0, 1, 2].map((colour) => Math.abs(pixels[at + colour] - pixels[to + colour])));
      if (Math.max(step(at + 4), step(at + 4 * WIDTH)) > EDGE_LEVELS) edges++;
    }
  }
  return edges < EDGE_SHARE * looked;
}
