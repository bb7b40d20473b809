// One key, one action.

const actions = new Map();

export function bindKey(key, action) {
  actions.set(key.toLowerCase(), action);
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const isTyping = event.target.matches?.("input:not([type=radio]), textarea, select");
  if (isTyping && event.key !== "Escape") return;
  // On a keyboard with no Latin letters, go by where the key sits.
  const key = /^[ -~]+$/.test(event.key) ? event.key : event.code.replace("Key", "");
  const action = actions.get(key.toLowerCase());
  if (!action) return;
  event.preventDefault();
  if (!event.repeat) action();
});
