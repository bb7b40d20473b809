// Which pane is large, light or dark, and keeping the screen awake.

import { byId, iconButton } from "./dom.js";
import { bindKey } from "./keys.js";
import { emit, isPilot, on, state } from "./state.js";
import { browserStore, tabStore } from "./storage.js";

const hasVideo = () => state.session.video.kind !== "none";

export function startLayout() {
  document.body.classList.toggle("no-video", !hasVideo());
  document.body.classList.toggle("watching", !isPilot());
  byId("role").textContent = isPilot() ? "" : "View only";
  on("snapshot", ({ rehearsal }) => (byId("rehearsal").hidden = !rehearsal));
  setLarge(tabStore.get("roadscout:large") ?? (isPilot() ? "video" : "map"));
  const swap = () => {
    setLarge(document.body.dataset.large === "map" ? "video" : "map");
    tabStore.set("roadscout:large", document.body.dataset.large);
  };
  for (const pane of ["video", "map"]) {
    const control = iconButton("swap", `Make the ${pane} large (V)`, swap);
    control.classList.add("swap");
    byId(`${pane}-tools`).append(control);
  }
  bindKey("V", swap);
  startTheme();

  const stayAwake = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", stayAwake);
  stayAwake();
}

function setLarge(pane) {
  const large = hasVideo() ? pane : "map";
  if (document.body.dataset.large === large) return;
  document.body.dataset.large = large;
  emit("layout");
}

/** Returns a function that puts the panes back. */
export function enlarge(pane) {
  const before = document.body.dataset.large;
  setLarge(pane);
  return () => setLarge(before);
}

function startTheme() {
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  let chosen = browserStore.get("roadscout:theme");
  const apply = () => {
    document.documentElement.dataset.theme = chosen ?? (systemDark.matches ? "dark" : "light");
    emit("theme");
  };
  const toggle = () => {
    chosen = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    browserStore.set("roadscout:theme", chosen);
    apply();
  };
  systemDark.addEventListener("change", apply);
  byId("tools").append(iconButton("theme", "Light or dark (D)", toggle));
  bindKey("D", toggle);
  apply();
}
