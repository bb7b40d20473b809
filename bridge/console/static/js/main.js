// Starts each part of the page.

import { startBanner } from "./banner.js";
import { startBlocks } from "./blocks.js";
import { byId, loadIcons } from "./dom.js";
import { startEvidence } from "./evidence.js";
import { startGauges } from "./gauges.js";
import { startHelp } from "./help.js";
import { startInstructions } from "./instructions.js";
import { startInstruments } from "./instruments.js";
import { bindKey } from "./keys.js";
import { startLayout } from "./layout.js";
import { startFlight } from "./map/flight.js";
import { startLegend } from "./map/legend.js";
import { startMap } from "./map/map.js";
import { startMarks } from "./map/marks.js";
import { startPlaces } from "./map/places.js";
import { startRoads } from "./map/roads.js";
import { startOutbox } from "./outbox.js";
import { startPlaceSheet } from "./panel/place-sheet.js";
import { closeSheet, isSheetOpen } from "./panel/sheet.js";
import { startTabs } from "./panel/tabs.js";
import { startReceipts } from "./receipts.js";
import { startSlipNotices, startSlips } from "./slips.js";
import { isPilot } from "./state.js";
import { openSession, startSync } from "./sync.js";
import { startVerdicts } from "./verdicts.js";
import { startControls } from "./video/controls.js";
import { startReel } from "./video/reel.js";
import { hasVideo, startVideo } from "./video/video.js";
import { startVoice } from "./voice.js";
import { dismissWarnings, startWarnings } from "./warnings.js";

addEventListener("hashchange", () => location.reload()); // another token was pasted

try {
  await Promise.all([openSession(), loadIcons()]);
} catch (error) {
  document.body.className = "shut-out";
  byId("banner").className = "critical";
  byId("phase").textContent = "No access";
  byId("status").textContent = error.message;
  throw error;
}

startVoice();
startLayout();
startGauges();
startBanner();
startWarnings();
startReceipts();
startVideo();
startReel();
if (hasVideo()) startControls();
startInstruments();
startMap();
startRoads();
startPlaces();
startFlight();
startMarks();
startLegend();
startTabs();
startPlaceSheet();
startInstructions();
startHelp();
if (isPilot()) {
  startOutbox();
  startEvidence();
}
startVerdicts();
startSlipNotices();
if (isPilot()) {
  startBlocks();
  startSlips();
}
bindKey("Escape", () => (isSheetOpen() ? closeSheet() : dismissWarnings()));
startSync();
