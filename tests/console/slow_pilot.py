"""A pilot at the real page, who learns of a block only from its pixels, and presses B late."""

import time

from bridge.coverage.passes import LOOKS_PER_S
from tests.console.browser import from_module, until

EYES = """
const copy = new OffscreenCanvas(240, 132).getContext("2d", { willReadFrequently: true });
window.findRing = (picture) => {
  copy.drawImage(picture, 0, 0, 240, 132);
  const pixels = copy.getImageData(0, 0, 240, 132).data;
  const red = [];
  for (let i = 0; i < 240 * 132; i++) if (pixels[4 * i] > 170 && pixels[4 * i + 1] < 75) red.push([i % 240, i / 240]);
  if (red.length < 25) return null;
  const ring = red.filter(([x, y]) => Math.hypot(x - red[0][0], y - red[0][1]) < 60);
  const middle = (axis) => (Math.min(...ring.map((at) => at[axis])) + Math.max(...ring.map((at) => at[axis]))) / 2;
  return [middle(0) / 240, middle(1) / 132];
};
window.sightings = [];
addEventListener("load", async () => {
  const [video, { state }] = await Promise.all([import("/static/js/video/reel.js"), import("/static/js/state.js")]);
  setInterval(() => {
    const { mode } = video.reel;
    if (!state.snapshot?.aircraft?.armed || state.snapshot.aircraft.height_m < 70 || mode === "paused") return;
    const { look } = video.shotOnScreen();
    const ring = findRing(document.getElementById(mode === "live" ? "picture" : "recorded"));
    const last = sightings.at(-1);
    if (!ring || look <= (last?.last ?? 0)) return;
    if (last && look - last.last < 20) last.last = look;
    else sightings.push({ first: look, last: look });
  }, 30);
});
"""
SLIP_S = 1.6
"""A B that is pressed again sooner than this counts once."""


class SlowPilot:
    """`late_s` counts from when a block has left the picture, on the aircraft's clock."""

    def __init__(self, page, network, blocks, late_s, by_touch):
        self.page, self.late_s, self.by_touch = page, late_s, by_touch
        self.network, self.blocks, self.answered = network, blocks, 0
        self.presses = self.taps = self.choices = self.marked_s = 0

    def fly(self, within_s=900):
        page, deadline_s, opened = self.page, time.monotonic() + within_s, 0
        while page.inner_text("#phase") != "Finished":
            assert time.monotonic() < deadline_s, page.inner_text("body")
            look, waiting = self._look(), page.evaluate(f"sightings[{self.answered}]")
            if waiting and look - waiting["last"] >= max(self.late_s * LOOKS_PER_S, 3):
                self.answered += 1
                if not self._is_drawn_as_marked(waiting):
                    self._mark(waiting)
            elif page.is_visible("#sheet .primary"):
                self._do("Enter", "#sheet .primary")
            elif look - opened > 10 * LOOKS_PER_S and page.is_visible("#judge:not(.nothing-awaits)"):
                opened = look
                self._do("o", "#give-open")
            elif page.is_visible("#do-launch"):
                self._do("l", "#do-launch")
            elif page.is_visible("#do-fresh-battery"):
                self._do("p", "#do-fresh-battery")
            page.wait_for_timeout(40)

    def _do(self, key, selector):
        self.page.tap(selector) if self.by_touch else self.page.keyboard.press(key)

    def _look(self):
        return from_module(self.page, "video/reel", "m.shotOnScreen().look")

    def _marks(self):
        verdicts = from_module(self.page, "state", "m.state.findings.verdicts")
        return [verdict for verdict in verdicts if verdict["kind"] == "blocked"]

    def _is_drawn_as_marked(self, sighting):
        """No frame of these maps holds two blocks, so a mark on the video is of the block that shows there."""
        shot = {"look": (sighting["first"] + sighting["last"]) // 2, "after_s": 0}
        drawn = from_module(self.page, "video/overlay", f"m.fetchDrawing({shot})")
        return any(place["kind"] == "block" for place in drawn["places"])

    def _mark(self, sighting):
        page, before = self.page, len(self._marks())
        page.wait_for_timeout(1000 * max(self.marked_s + SLIP_S - time.monotonic(), 0))
        self._do("b", "#give-blocked")
        self.presses, self.marked_s = self.presses + 1, time.monotonic()
        if not until(page, lambda: self._marks()[before:])[0]["placed"]:
            page.wait_for_selector("#filmstrip button")
            picture = self._marks()[before]["picture"]
            self._tap(self._find(sighting))
            self.taps += 1
            until(page, lambda: self._marks()[before]["picture"] != picture or page.is_visible("#receipt.refused"))
            if not (mark := self._marks()[before])["placed"]:
                self._choose([candidate["road"] for candidate in mark["candidates"]])
            page.wait_for_selector("#sheet", state="hidden")

    def _find(self, sighting):
        """Go to the middle of that sighting, and return where the ring is."""
        page, middle = self.page, (sighting["first"] + sighting["last"]) / 2
        page.wait_for_timeout(200)
        if self.by_touch:
            looks = []
            for thumbnail in page.locator("#filmstrip button").all():
                thumbnail.tap()
                page.wait_for_timeout(150)
                looks.append((abs(self._look() - middle), len(looks)))
            page.locator("#filmstrip button").nth(min(looks)[1]).tap()
            page.wait_for_timeout(250)
        is_back = self._look() > middle
        while (self._look() > middle) == is_back and self._step(is_back):
            pass
        for is_back in (None, True, False, False, True, True, True):  # On a busy computer, frames are far apart.
            if is_back is not None:
                self._step(is_back)
            if ring := page.evaluate("findRing(recorded)"):
                return ring
        raise AssertionError(f"the recording does not show the block of {sighting}")

    def _step(self, is_back):
        """Returns whether there was another frame."""
        before = self._look()
        self._do("," if is_back else ".", f"[title^='Step {'back' if is_back else 'on'}']")
        for _ in range(60):
            self.page.wait_for_timeout(30)
            if self._look() != before:
                return True
        return False

    def _tap(self, ring):
        page = self.page
        if self.by_touch:
            box = page.locator("#drawing").bounding_box()
            page.touchscreen.tap(box["x"] + ring[0] * box["width"], box["y"] + ring[1] * box["height"])
            return
        for share, step, keys in ((ring[0], 0.02, ("Left", "Right")), (ring[1], 0.03, ("Up", "Down"))):
            for _ in range(round(abs(share - 0.5) / step)):
                page.keyboard.press(f"Arrow{keys[share > 0.5]}")
        page.keyboard.press("Enter")

    def _choose(self, roads):
        """A person tells the branches of a junction apart by their shape, which pixels alone would not do here."""
        (number,) = [index for index, road in enumerate(roads) if road in self.blocks]
        self.choices += 1
        self._do(str(number + 1), f"#sheet .results button:has(.number) >> nth={number}")
