// Small pieces that the views share. Whatever goes into an `html` template stays text.

import htm from "../vendor/htm/htm.module.js";
import { h } from "../vendor/preact/preact.module.js";
import { named, t } from "./text.js";
import { UNKNOWN } from "./units.js";

export const html = htm.bind(h);

const ICONS = {
  raise: "M12 2 22 13h-6v9H8v-9H2z",
  lower: "M12 22 2 11h6V2h8v9h6z",
  hold: "M2 6h20v4.5H2zM2 13.5h20V18H2z",
  reduce_density: "M12 1c4 6 8 9 8 14a8 8 0 0 1-16 0c0-5 4-8 8-14zM7 13.5v3h10v-3z",
  pump_water: "M12 1c4 6 8 9 8 14a8 8 0 0 1-16 0c0-5 4-8 8-14z",
  day: "M12 7a5 5 0 1 0 0 10 5 5 0 0 0 0-10zM11 1h2v4h-2zM11 19h2v4h-2zM1 11h4v2H1zM19 11h4v2h-4zM3.5 5 5 3.5 7.7 6.3 6.3 7.7zM16.3 17.7l1.4-1.4 2.8 2.7-1.5 1.5zM19 3.5 20.5 5l-2.8 2.7-1.4-1.4zM6.3 16.3l1.4 1.4L5 20.5 3.5 19z",
  dusk: "M5 16a7 7 0 0 1 14 0zM1 18h22v2H1zM11 3h2v4h-2zM2.5 8 4 6.5 6.6 9.2 5.2 10.6zM20 6.5 21.5 8l-2.7 2.6-1.4-1.4z",
  night: "M10 2a10 10 0 1 0 12 12A9 9 0 0 1 10 2z",
  high: "M12 1 24 22H0zM10.7 8.5v7h2.6v-7zM10.7 17v2.6h2.6V17z",
  medium: "M12 1a11 11 0 1 0 0 22 11 11 0 0 0 0-22zM10.5 5.5h3V14h-3zM10.5 16h3v3h-3z",
  low: "M2 2h20v20H2zM10.5 5.5V14h3V5.5zM10.5 16v3h3v-3z",
  ok: "M9 16 4 11l-2 2 7 7L22 7l-2-2z",
  unknown: "M4 10.5h16v3H4z",
  erase:
    "M8 4 0 12l8 8h16V4zM11.5 7 15 10.5 18.5 7 20 8.5 16.5 12l3.5 3.5-1.5 1.5-3.5-3.5-3.5 3.5-1.5-1.5 3.5-3.5L10 8.5z",
  muted:
    "M1 8v8h5l6 6V2L6 8zM15.5 8 14 9.5l2.5 2.5-2.5 2.5 1.5 1.5 2.5-2.5 2.5 2.5 1.5-1.5-2.5-2.5L22 9.5 20.5 8 18 10.5z",
  next: "M9 3 7 5l7 7-7 7 2 2 9-9z",
};

export const Icon = ({ name, label }) => html`
  <svg class="icon ${name}" viewBox="0 0 24 24" aria-hidden=${!label} aria-label=${label}>
    <path d=${ICONS[name]} />
  </svg>
`;

// A number with its name and unit, and a line of small print.
export const Figure = ({ label, value, unit, note, id, doubted }) => html`
  <div class="figure" data-testid=${id}>
    <div class="label">${label}</div>
    <div class="value ${value === UNKNOWN || doubted ? "unknown" : ""}">
      ${value}${unit && html`<span class="unit">${unit}</span>`}
    </div>
    <div class="note">${note}</div>
  </div>
`;

export const Caution = ({ fault }) => html`
  <b class="caution"><${Icon} name="low" />${named("fault", fault)}</b>
`;

// One of a few, each a touch away. `options` are [value, what its button shows].
export const Choice = ({ label, options, chosen, onChoose, disabled }) => html`
  <div class="choice" role="group" aria-label=${label}>
    ${options.map(
      ([value, content, name]) => html`
        <button
          aria-pressed=${value === chosen}
          aria-label=${name}
          disabled=${disabled}
          onClick=${() => onChoose(value)}
        >
          ${content}
        </button>
      `,
    )}
  </div>
`;

// `entries` are [the swatch's class, a name, a value].
export const Legend = ({ entries }) => html`
  <div class="legend">
    ${entries.map(
      ([mark, name, value]) =>
        html`<span><i class="swatch ${mark}" />${name}<b>${value}</b></span>`,
    )}
  </div>
`;

export const Empty = ({ title, children }) => html`
  <section class="card empty">
    <h2>${title}</h2>
    <p>${children}</p>
  </section>
`;

export const Silent = ({ silence }) => html`
  <${Empty} title=${t(`silence.${silence}`)}>${t(`silence_help.${silence}`)}<//>
`;
