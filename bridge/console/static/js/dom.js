// Building the page. Strings always become text nodes, so a name or a note can never be markup.

export const byId = (id) => document.getElementById(id);

/** Properties with a dash, and `role`, are set as attributes. Children that are false or empty are left out. */
export function el(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") node.setAttribute(name, value);
    else node[name] = value;
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat().filter(Boolean));
  return node;
}

export function svg(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, ...children);
}

/** Puts the icons into the page once, so that new ones can still be drawn when the connection is down. */
export async function loadIcons() {
  const text = await (await fetch("/static/icons.svg")).text();
  const sprites = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  sprites.id = "icons";
  for (const symbol of sprites.children) symbol.id = `icon-${symbol.id}`;
  document.body.append(sprites);
}

export const icon = (name) => svg("svg", { class: "icon", "aria-hidden": true }, svg("use", { href: `#icon-${name}` }));

export const kbd = (key) => el("kbd", {}, key);

export const button = (properties, ...children) => el("button", { type: "button", ...properties }, ...children);

export const iconButton = (name, title, onclick) =>
  button({ className: "square", title, "aria-label": title, onclick }, icon(name));

/** Leaves the page alone when nothing changed: screen readers announce every write. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** A function that calls `draw` only when its arguments differ from last time's. */
export function whenChanged(draw) {
  let last;
  return (...values) => {
    const now = JSON.stringify(values);
    if (now === last) return;
    last = now;
    draw(...values);
  };
}
