// The browser's storage may be full or forbidden. The console then works on, and only a reload forgets.

function shelf(area) {
  const attempt = (action) => {
    try {
      return action(window[area]);
    } catch {
      return null;
    }
  };
  return {
    get: (key) => attempt((items) => JSON.parse(items.getItem(key))),
    set: (key, value) => attempt((items) => items.setItem(key, JSON.stringify(value))),
    remove: (key) => attempt((items) => items.removeItem(key)),
    keys: (prefix) => attempt((items) => Object.keys(items).filter((key) => key.startsWith(prefix))) ?? [],
  };
}

export const browserStore = shelf("localStorage");
export const tabStore = shelf("sessionStorage");
