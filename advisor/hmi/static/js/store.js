// What the page draws from. Every change goes through `update`, which has it drawn again.

export const store = {
  frame: null, // null whenever there is nothing that may be shown as live
  silence: "connecting", // why there is no frame
  replay: false,
  access: "none",
  trend: null,
  curve: null,
  changes: null,
  shifts: null, // a replay's totals, which outlast it
  busy: false, // a change is on its way, or has only just arrived
  shielded: false, // something else has just come under the finger
  view: "overview",
  scrolled: false, // on a phone, the top of the view is out of sight
  dialog: null,
  notice: null,
};

let redraw = () => {};

export function onUpdate(listener) {
  redraw = listener;
}

export function update(changes = {}) {
  Object.assign(store, changes);
  redraw();
}

export const DOUBLE_TAP_MS = 600;

let shieldTimer = null;

// For a change that puts other buttons where the finger is: a second tap must not choose there.
export function updateShielded(changes = {}) {
  clearTimeout(shieldTimer);
  shieldTimer = setTimeout(() => update({ shielded: false }), DOUBLE_TAP_MS);
  update({ ...changes, shielded: true });
}

// Kept over a restart where the browser allows it, and until a reload where it does not.
const memory = new Map();

export function recall(key) {
  try {
    return memory.get(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(key, value);
  } catch {
    memory.set(key, value);
  }
}

// The display's choices live on the root element, where boot.js and the style sheets find them.
export const display = document.documentElement.dataset;
display.brightness = display.brightness ?? "100";
display.sound = display.sound ?? "on";
display.span = display.span ?? "900";

export function choose(key, value) {
  display[key] = value;
  remember(`display.${key}`, value);
  update();
}
