"""How soon a verdict is confirmed on the page, and how fluid the map is, in real rehearsals in headless Chromium.

Run: python -m tests.benchmarks.console
"""

import math
import random
import tempfile
from pathlib import Path

import numpy as np

from tests.console.browser import chromium, open_page
from tests.console.rehearsal import fly_arguments, rehearsal
from tests.support import sketch

VERDICTS = 100
SPACING_M = 450

TIME_VERDICTS = """() => {
  window.delays = [];
  let pressedAt = null;
  addEventListener("keydown", (event) => (pressedAt = event.timeStamp), true);
  const receipt = document.getElementById("receipt");
  new MutationObserver(() => {
    if (receipt.hidden || receipt.className !== "stored" || pressedAt === null) return;
    const since = pressedAt;
    pressedAt = null;
    requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - since)));  // once it is painted
  }).observe(receipt, { attributes: true });
}"""
TIME_FRAMES = """() => {
  window.intervals = [];
  let last = performance.now();
  const note = () => {
    intervals.push(performance.now() - last);
    last = performance.now();
    requestAnimationFrame(note);
  };
  requestAnimationFrame(note);
}"""


def grid(side):
    """About 2 × side² winding roads of 12 points, with a victim at one crossing in ten."""
    dice, names, points, roads = random.Random(0), {}, {}, {}
    for i, j in np.ndindex(side, side):
        name = names[i, j] = "dmc" if i == j == side // 2 else f"{'v' if dice.random() < 0.1 else 'x'}{i}-{j}"
        points[name] = tuple((at - side // 2 + dice.uniform(-0.2, 0.2)) * SPACING_M for at in (i, j))
    for (i, j), start in names.items():
        for end in filter(None, (names.get((i + 1, j)), names.get((i, j + 1)))):
            swing_m = dice.uniform(-20, 20)
            line = np.linspace(points[start], points[end], 12)
            bends = [tuple(point + swing_m * math.sin(k / 11 * 2 * math.pi)) for k, point in enumerate(line)][1:-1]
            roads[f"r{len(roads)}"] = (start, end, *bends)
    return sketch(points, roads)


def verdict_delays_ms(page):
    page.evaluate(TIME_VERDICTS)
    while page.evaluate("delays.length") < VERDICTS:
        page.wait_for_selector("#judge:not(.nothing-awaits)", timeout=300_000)
        page.keyboard.press("o")
        page.wait_for_timeout(700)
    return page.evaluate("delays")


def frame_intervals_ms(page):
    """With the map large: drag it about at three zooms, starting from the whole network."""
    page.keyboard.press("v")
    page.keyboard.press("w")
    page.wait_for_timeout(1000)
    page.evaluate(TIME_FRAMES)
    for _ in range(3):
        for dx, dy in ((250, 0), (0, 150), (-250, 0), (0, -150)):
            page.mouse.move(470, 380)
            page.mouse.down()
            page.mouse.move(470 + dx, 380 + dy, steps=30)
            page.mouse.up()
        page.mouse.wheel(0, -200)
        page.wait_for_timeout(500)
    return page.evaluate("intervals")


def summary(values_ms):
    median, p95 = np.percentile(values_ms, [50, 95])
    return f"median {median:.0f} ms, 95th percentile {p95:.0f} ms, worst {max(values_ms):.0f} ms, of {len(values_ms)}"


def main():
    for side in (12, 64):
        network = grid(side)
        with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
            folder = Path(scratch)
            with rehearsal(folder, fly_arguments(folder, network, {}), speedup=1) as url:
                page = open_page(browser, url)
                page.wait_for_selector("#do-launch", timeout=600_000)
                page.keyboard.press("l")
                page.keyboard.press("Enter")
                print(f"{len(network.roads)} roads, {len(network.victims)} victims")
                print(f"  key press to 'stored' on the page: {summary(verdict_delays_ms(page))}")
                print(f"  between frames, dragging and zooming: {summary(frame_intervals_ms(page))}", flush=True)


if __name__ == "__main__":
    main()
