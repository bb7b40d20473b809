// One key, one action.

const LONE_MS = 1200;
const actions = new Map();
let borrowed = {};

export function bindKey(key, action) {
  actions.set(key.toLowerCase(), action);
}

/** Keys that go before the usual ones, until the returned function is called. */
export function borrowKeys(keys) {
  borrowed = keys;
  return () => borrowed === keys && (borrowed = {});
}

/** In a text field, `action` gets a "b" with no other key just before or after it. `atPress` is called at once. */
export function bindLoneB(atPress, action) {
  let typedAt = -Infinity;
  let lone = null;
  const fire = () => {
    const { field, before, pressed, timer } = lone;
    clearTimeout(timer);
    lone = null;
    field.value = before;
    action(pressed);
  };
  addEventListener(
    "keydown",
    (event) => {
      if (event.key === "Shift") return;
      const isB = isTyping(event) && !hasModifier(event) && keyOf(event) === "b";
      if (lone && ["Enter", "Escape"].includes(event.key)) {
        event.preventDefault();
        event.stopImmediatePropagation();
        fire();
      } else if (lone && !isB) {
        clearTimeout(lone.timer);
        lone = null;
      } else if (!lone && isB && performance.now() - typedAt > LONE_MS) {
        const field = event.target;
        lone = { field, before: field.value, pressed: atPress(), timer: setTimeout(fire, LONE_MS) };
      }
      if (isTyping(event) && !isB && event.key.length === 1) typedAt = performance.now();
    },
    { capture: true },
  );
}

const isTyping = ({ target }) => target.matches?.("input:not([type=radio], [type=checkbox]), textarea, select");
const hasModifier = ({ ctrlKey, metaKey, altKey }) => ctrlKey || metaKey || altKey;
/** On a keyboard with no Latin letters, it goes by where the key sits. */
const keyOf = ({ key = "", code = "" }) => (/^[ -~]+$/.test(key) ? key : code.replace("Key", "")).toLowerCase();

addEventListener("keydown", (event) => {
  const key = keyOf(event);
  if (hasModifier(event) || (isTyping(event) && key !== "escape")) return;
  const isForControl = [" ", "enter"].includes(key) && event.target.matches?.("#panel :is(button, input), select, a");
  const action = borrowed[key] ?? actions.get(key);
  if (!action || isForControl) return;
  event.preventDefault();
  if (!event.repeat || key.startsWith("arrow") || ",.".includes(key)) action(event);
});
