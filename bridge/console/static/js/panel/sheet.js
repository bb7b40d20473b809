// Forms and confirmations. They cover the lists and nothing else: the video and the verdict buttons stay in use.

import { button, byId, el, fill, iconButton, kbd } from "../dom.js";
import { borrowKeys } from "../keys.js";

let current = null;
let suspended = null;

export const isSheetOpen = () => current !== null;

/**
 * `submit` is `{label, act}`; `act` takes the form's fields. `others` are more buttons.
 * `onMapTap` takes the taps on the map while the sheet is open, and `keys` go before the usual keys.
 * One that `interrupts` gives the sheet back afterwards to a form that was being typed in.
 */
export function openSheet({ title, content, submit, others = [], focus, onClose, onMapTap, keys = {}, interrupts }) {
  const sheet = byId("sheet");
  if (interrupts && current && sheet.querySelector("input[maxlength]")) {
    suspended = { ...current, children: [...sheet.children], onsubmit: sheet.onsubmit };
  } else {
    dismiss();
  }
  current = { onClose, onMapTap, returnKeys: borrowKeys(keys), focusedBefore: document.activeElement };
  const close = iconButton("blocked", "Close (Esc)", closeSheet);
  const confirm = submit && el("button", { className: "primary" }, submit.label, kbd("Enter"));
  const cancel = submit && !others.length && button({ onclick: closeSheet }, "Cancel", kbd("Esc"));
  fill(
    sheet,
    el("div", { className: "head" }, el("h2", { id: "sheet-title" }, title), close),
    el("div", { className: "content" }, content),
    (submit || others.length > 0) && el("div", { className: "actions" }, ...others, cancel, confirm),
  );
  sheet.onsubmit = (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(sheet));
    closeSheet();
    submit?.act(fields);
  };
  setShown(true);
  if (focus === null) document.activeElement?.blur();
  else (focus ?? confirm ?? close).focus({ preventScroll: true });
}

export function closeSheet() {
  dismiss();
  if (!suspended || current) return;
  [current, suspended] = [suspended, null];
  fill(byId("sheet"), current.children).onsubmit = current.onsubmit;
  setShown(true); // its fields stay out of focus, so the next key is a verdict
}

function dismiss() {
  if (!current) return;
  const { onClose, focusedBefore, returnKeys } = current;
  current = null;
  returnKeys();
  document.activeElement?.blur();
  setShown(false);
  if (byId("tab-content").contains(focusedBefore)) focusedBefore.focus({ preventScroll: true });
  onClose?.();
}

function setShown(isShown) {
  byId("sheet").hidden = !isShown;
  byId("tabs").hidden = byId("tab-content").hidden = isShown;
}

/** Whether the open sheet took this tap. */
export function sheetTakesTap(at) {
  const take = current?.onMapTap;
  take?.(at);
  return Boolean(take);
}

export const field = (label, properties) => el("label", {}, label, el("input", { autocomplete: "off", ...properties }));

export const choices = (name, labels, chosen) =>
  el(
    "div",
    { className: "choices", role: "radiogroup" },
    Object.entries(labels).map(([value, label]) =>
      el("label", {}, el("input", { type: "radio", name, value, required: true, checked: value === chosen }), label),
    ),
  );

const CAUSES = ["Landslide", "Flood", "Bridge down", "Road washed out", "Debris", "Fallen trees", "One lane only"];

/** The optional cause and note. */
export function remarks({ cause = "", note = "" } = {}) {
  const causeField = field("Cause", { name: "cause", value: cause, maxLength: 200, placeholder: "optional" });
  causeField.lastChild.setAttribute("list", "causes");
  return el(
    "div",
    { className: "pair" },
    causeField,
    field("Note", { name: "note", value: note, maxLength: 2000, placeholder: "optional" }),
    el(
      "datalist",
      { id: "causes" },
      CAUSES.map((value) => el("option", { value })),
    ),
  );
}

/** A button for each of `[{label, act}]`, and the digits that press them. */
export function numbered(options) {
  const buttons = options.map(({ label, act }, index) =>
    button({ onclick: act }, index < 9 && el("span", { className: "number" }, `${index + 1}`), label),
  );
  const keys = Object.fromEntries([...Array(9).keys()].map((index) => [index + 1, () => buttons[index]?.click()]));
  return { list: el("div", { className: "results" }, buttons), buttons, keys };
}
