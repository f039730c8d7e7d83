// This panel's own choices. They need no PIN, and no service.

import { Choice, html } from "../parts.js";
import { soundState } from "../sound.js";
import { choose, display } from "../store.js";
import { t } from "../text.js";

export const PALETTES = ["day", "dusk", "night"];

export function Display() {
  const rows = {
    palette: PALETTES.map((name) => [name, t(`palette.${name}`)]),
    brightness: ["40", "55", "70", "85", "100"].map((level) => [level, `${level} %`]),
    sound: ["on", "off"].map((name) => [name, t(`display.${name}`)]),
    language: [
      ["en", "English"],
      ["zh", "中文"],
    ],
    units: ["metric", "us"].map((name) => [name, t(`display.${name}`)]),
    pressure: (display.units === "us" ? ["psi"] : ["bar", "kPa", "MPa"]).map((unit) => [
      unit,
      unit,
    ]),
  };
  const fixed = (options) => options.length === 1;
  return html`
    <ul class="card display">
      ${Object.entries(rows).map(
        ([key, options]) => html`
          <li>
            <b>
              ${t(`display.${key}`)}
              ${key === "sound" && html`<small>${t(`sound.${soundState()}`)}</small>`}
            </b>
            <${Choice}
              label=${t(`display.${key}`)}
              options=${options}
              chosen=${fixed(options) ? options[0][0] : display[key]}
              disabled=${fixed(options)}
              onChoose=${(value) => choose(key, value)}
            />
          </li>
        `,
      )}
    </ul>
  `;
}
