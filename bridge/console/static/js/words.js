// What things are called on the page.

export const VERDICTS = {
  open: "Open",
  blocked: "Blocked",
  restricted: "Restricted",
  unseen: "Could not see",
};

export const VICTIMS = {
  "cut-off": { label: "Cut off", icon: "blocked" },
  undecided: { label: "Undecided", icon: "unknown" },
  restricted: { label: "Reachable with restrictions", icon: "alert" },
  reachable: { label: "Reachable", icon: "open" },
};

export const victimKind = (view) =>
  view?.status === "reachable" && view.restricted ? "restricted" : (view?.status ?? "undecided");

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export function duration(seconds) {
  const minutes = Math.round(Math.max(0, seconds) / 60);
  if (minutes >= 600) return `${Math.floor(minutes / 60)} h`;
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const age = (seconds) => (seconds < 100 ? `${seconds.toFixed(seconds < 10 ? 1 : 0)} s` : duration(seconds));

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

export const clock = (time) => (Number.isNaN(Date.parse(time)) ? time : CLOCK.format(new Date(time)));

export const distance = (metres) => (metres < 995 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`);
