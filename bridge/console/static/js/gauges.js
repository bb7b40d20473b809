// What is always in sight, along the top.

import { byId, el, setText } from "./dom.js";
import { isFlying, isLinkLost, linkAgeS, on, state } from "./state.js";
import { age, count, duration } from "./words.js";

const CONTROL = {
  roadscout: "Roadscout",
  pilot: "Safety pilot",
  autopilot: "Autopilot",
  "other-station": "Other station",
  nobody: "Nobody",
};
const LOW_MARGIN_PERCENT = 5;

/** Each takes a snapshot, and gives a value, a smaller remark and a level; or nothing, if that is not known. */
const GAUGES = {
  link: ["Link age", link],
  mode: ["Mode", ({ aircraft }) => aircraft && [aircraft.mode, aircraft.armed ? "armed" : "disarmed"]],
  control: ["In control", control],
  height: ["Above ground", height],
  battery: ["Battery", battery],
  victims: ["Victims decided", victims],
  time: ["Flight time left", timeLeft],
};

export function startGauges() {
  const fillBar = el("i");
  const marks = { reserve: el("b"), home: el("b", { className: "home" }) };
  for (const [name, [label, read]] of Object.entries(GAUGES)) {
    const [value, remark] = [el("dd", { className: "value" }, "–"), el("dd", { className: "remark" })];
    const gauge = el("div", { id: `gauge-${name}` }, el("dt", {}, label), value, remark);
    if (name === "battery") gauge.append(el("dd", { className: "meter" }, fillBar, marks.reserve, marks.home));
    byId("gauges").append(gauge);
    on(name === "victims" ? "findings" : "tick", () => {
      const [text = "–", small = "", level = ""] = (state.snapshot && read(state.snapshot)) || [];
      setText(value, text);
      setText(remark, small);
      gauge.className = level;
    });
  }
  on("snapshot", ({ energy }) => {
    fillBar.parentNode.hidden = !energy;
    if (!energy) return;
    fillBar.style.width = `${Math.max(0, energy.left_percent)}%`;
    marks.reserve.style.left = `${energy.reserve_percent}%`;
    marks.home.style.left = `${Math.min(100, energy.reserve_percent + energy.home_percent)}%`;
  });
}

function link() {
  if (linkAgeS() === null) return ["none", "not heard yet", "warning"];
  if (isLinkLost()) return [age(linkAgeS()), "lost", "critical"];
  return linkAgeS() > 1.5 ? [age(linkAgeS()), "slow", "warning"] : [age(linkAgeS()), "good"];
}

function control({ control, sortie }) {
  return [
    CONTROL[control] ?? control,
    sortie ? `sortie ${sortie}` : "",
    isFlying() && control !== "roadscout" ? "warning" : "",
  ];
}

function height({ aircraft, wind_mps }) {
  if (!aircraft) return null;
  const metres = aircraft.height_m === null ? "unknown" : `${Math.round(aircraft.height_m) || 0} m`;
  return [metres, `${Math.round(aircraft.ground_speed_mps)} m/s · wind ${Math.round(wind_mps)}`];
}

function battery({ energy }) {
  if (!energy) return null;
  const [left, reserve, home] = [energy.left_percent, energy.reserve_percent, energy.home_percent];
  const value = `${Math.floor(left)}%`;
  if (left < reserve) return [value, `below reserve of ${Math.round(reserve)}%`, "critical"];
  const level = left < reserve + home + LOW_MARGIN_PERCENT ? "warning" : "";
  return [value, `reserve ${Math.round(reserve)}% + home ${Math.ceil(home)}%`, level];
}

function victims() {
  if (!state.findings) return null;
  const all = Object.values(state.findings.victims);
  const having = (wanted) => all.filter(({ status }) => status === wanted).length;
  return [`${all.length - having("undecided")} of ${all.length}`, `${having("cut-off")} cut off`];
}

function timeLeft({ energy, forecast, phase }) {
  const sorties = forecast?.sorties > 1 ? `, ${count(forecast.sorties, "sortie")}` : "";
  const needed = forecast && phase !== "done" ? `survey: ${duration(forecast.minutes * 60)}${sorties}` : "";
  return [energy ? duration(energy.left_s) : "–", needed];
}
