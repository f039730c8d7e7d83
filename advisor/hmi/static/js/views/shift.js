// The totals of this shift and the two before it, for the handover.

import { Empty, html } from "../parts.js";
import { t } from "../text.js";
import { duration, quantity } from "../units.js";

const COLUMNS = ["current", "previous", "before"];

const tonnes = (shift, text) => (shift.indicative ? `≈ ${text}` : text);
const time = (key) => (shift) => [duration(shift[key])];
const ofDigging = (key) => (shift) => [
  duration(shift[key]),
  shift.digging_s > 0 && quantity("share", shift[key] / shift.digging_s),
];

const ROWS = {
  solids: (shift) => [tonnes(shift, quantity("mass", shift.solids_t))],
  in_situ: (shift) => [tonnes(shift, quantity("volume", shift.in_situ_m3))],
  energy: (shift) => [
    quantity("energy", shift.rated_t ? shift.energy_kwh_km / shift.rated_t : null),
  ],
  digging: time("digging_s"),
  on_setpoint: ofDigging("on_setpoint_s"),
  below_critical: ofDigging("below_critical_s"),
  below_deposit: ofDigging("below_deposit_s"),
  stopped: time("stopped_s"),
  no_advice: time("no_advice_s"),
  watched: time("watched_s"),
};

// The service sends the ship's local time, which the panel's own time zone must not shift.
const hours = ({ start, end }) =>
  `${start.slice(0, 10)}  ${start.slice(11, 16)}–${end.slice(11, 16)}`;

export function Shift({ frame: { shifts } }) {
  if (!shifts.length) return html`<${Empty} title=${t("shift.none")} />`;
  const cell = (shift, read) => {
    const [value, share] = shift ? read(shift) : [];
    return html`<td>${value}${share && html`<small>${share}</small>`}</td>`;
  };
  return html`
    <section class="card shift">
      <table>
        <thead>
          <tr>
            <td>
              <small>${shifts.some((each) => each.indicative) && t("shift.indicative")}</small>
            </td>
            ${COLUMNS.map(
              (name, index) => html`
                <th scope="col">
                  ${t(`shift.${name}`)}
                  <small>${shifts[index] ? hours(shifts[index]) : t("shift.not_recorded")}</small>
                </th>
              `,
            )}
          </tr>
        </thead>
        <tbody>
          ${Object.entries(ROWS).map(
            ([name, read]) => html`
              <tr class=${name} data-testid="shift-${name}">
                <th scope="row">${t(`shift.${name}`)}</th>
                ${COLUMNS.map((_, index) => cell(shifts[index], read))}
              </tr>
            `,
          )}
        </tbody>
      </table>
    </section>
  `;
}
