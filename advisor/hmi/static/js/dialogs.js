// Questions to the operator. They are drawn in the page's palette, never by the browser, and they
// close by themselves, so that a forgotten one does not hide the advice.

import { Icon, html } from "./parts.js";
import { store, update, updateShielded } from "./store.js";
import { t } from "./text.js";
import { duration } from "./units.js";

const IDLE_MS = 30000;

let idleTimer = null;

function show(dialog) {
  clearTimeout(idleTimer);
  if (dialog) idleTimer = setTimeout(closeDialog, IDLE_MS);
  if (dialog === store.dialog) return update();
  updateShielded({ dialog });
  // Otherwise the keys would go on working the button behind it.
  document.querySelector(".dialog")?.focus();
}

export const closeDialog = () => show(null);

// `options` are [value, label, small print].
export const askChoice = (question) => show({ Body: Options, ...question });

// One thing to agree to, or else to cancel.
export const askIfSure = (title, help, yes, onChoose) =>
  askChoice({ title, help, options: [[true, yes]], onChoose });

// `onEnter` gets the digits. It gives a complaint, or null when it has taken them.
export const askNumber = (question) => show({ Body: Keypad, typed: "", ...question });

export function askDuration(title, help, times, onChoose) {
  askChoice({
    title,
    help,
    options: times.map((seconds) => [seconds, duration(seconds)]),
    onChoose,
  });
}

function Options({ options, chosen, onChoose }) {
  const pick = (value) => {
    closeDialog();
    onChoose(value);
  };
  return html`
    <div class="options">
      ${options.map(
        ([value, label, note]) => html`
          <button aria-pressed=${value === chosen} onClick=${() => pick(value)}>
            ${label}${note && html`<small>${note}</small>`}
          </button>
        `,
      )}
    </div>
  `;
}

async function press(key) {
  const { dialog } = store;
  if (dialog.busy) return;
  if (key === "Enter") {
    if (!dialog.typed) return;
    dialog.busy = true;
    const complaint = await dialog.onEnter(dialog.typed);
    if (store.dialog !== dialog) return;
    if (!complaint) return closeDialog();
    Object.assign(dialog, { busy: false, typed: "", complaint });
  } else {
    const typed = key === "Backspace" ? dialog.typed.slice(0, -1) : dialog.typed + key;
    Object.assign(dialog, { typed: typed.slice(0, dialog.longest), complaint: null });
  }
  show(dialog);
}

function Keypad({ typed, secret, unit }) {
  const key = (name, content = name, label = null) => html`
    <button
      class=${name === "Enter" ? "primary" : null}
      aria-label=${label}
      onClick=${() => press(name)}
    >
      ${content}
    </button>
  `;
  return html`
    <div class="keypad">
      <output>${secret ? "●".repeat(typed.length) : typed}<span class="unit">${unit}</span></output>
      ${[..."123456789"].map((digit) => key(digit))}
      ${key("Backspace", html`<${Icon} name="erase" />`, t("dialog.erase"))}${key("0")}
      ${key("Enter", t("dialog.ok"))}
    </div>
  `;
}

export const Dialog = ({ dialog }) => html`
  <div class="backdrop" onClick=${(touch) => touch.target === touch.currentTarget && closeDialog()}>
    <section
      class="card dialog ${dialog.options?.length === 0 ? "plain" : ""}"
      role="dialog"
      tabindex="-1"
      aria-label=${dialog.title}
    >
      <header>
        <h2>${dialog.title}</h2>
        <p>${dialog.help}</p>
        <p class="complaint" role="alert">
          ${dialog.complaint && html`<${Icon} name="medium" />${dialog.complaint}`}
        </p>
        <button class="cancel" onClick=${closeDialog}>
          ${t(dialog.options?.length === 0 ? "dialog.close" : "dialog.cancel")}
        </button>
      </header>
      <${dialog.Body} ...${dialog} />
    </section>
  </div>
`;

export function listenToKeyboard() {
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") closeDialog();
    if (event.key === "Enter" && event.target.matches(".cancel")) return;
    if (store.dialog?.Body === Keypad && /^(\d|Backspace|Enter)$/.test(event.key)) {
      event.preventDefault();
      press(event.key);
    }
  });
}
