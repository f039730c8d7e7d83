// The totals of this shift and the two before it, for the handover.

import { Empty, html } from "../parts.js";
import { t } from "../text.js";
import { duration, quantity } from "../units.js";
import { StopList } from "./stops.js";

const COLUMNS = ["current", "previous", "before"];

// A total that lacks what was dug without meters is a lower bound.
const incomplete = (shift) => Math.round((shift.unmetered_s + shift.no_data_s) / 60) > 0;
const marked = (kind, key) => (shift) =>
  [incomplete(shift) && "≥", shift.indicative && "≈", quantity(kind, shift[key])]
    .filter(Boolean)
    .join(" ");

// Whole numbers near `parts` that add up to `total`: the largest remainders are rounded up.
function roundedToTotal(parts, total) {
  const whole = parts.map(Math.floor);
  const byRemainder = [...parts.keys()].sort((one, other) => (parts[other] % 1) - (parts[one] % 1));
  const short = total - whole.reduce((sum, part) => sum + part, 0);
  for (const index of byRemainder.slice(0, short)) whole[index] += 1;
  return whole;
}

const OF_SHIFT = ["digging", "water", "stopped", "no_data"];
const OF_DIGGING = ["on_setpoint", "too_fast", "too_slow", "no_advice"];

// In whole minutes, which add up as they are shown.
function minutesOf(shift) {
  const split = (names, total) => {
    const whole = roundedToTotal(
      names.map((name) => shift[`${name}_s`] / 60),
      total,
    );
    return Object.fromEntries(names.map((name, index) => [name, whole[index]]));
  };
  const watched = Math.round(shift.watched_s / 60);
  const parts = split(OF_SHIFT, watched);
  return { watched, ...parts, ...split(OF_DIGGING, parts.digging) };
}

const part = (name) => [name, (shift) => duration(60 * minutesOf(shift)[name])];
const time = (key) => (shift) => duration(shift[key]);

const ROWS = {
  in_situ: marked("volume", "in_situ_m3"),
  solids: marked("mass", "solids_t"),
  energy: (shift) => quantity("energy", shift.rated_t ? shift.energy_kwh_km / shift.rated_t : null),
  ...Object.fromEntries(["digging", ...OF_DIGGING, ...OF_SHIFT.slice(1), "watched"].map(part)),
  below_critical: time("below_critical_s"),
  below_deposit: time("below_deposit_s"),
  unmetered: time("unmetered_s"),
};

// The service sends the ship's local time, which the panel's own time zone must not shift.
const hours = ({ start, end }) =>
  `${start.slice(0, 10)}  ${start.slice(11, 16)}–${end.slice(11, 16)}`;

export function Shift({ frame, shifts: ofReplay }) {
  const shifts = frame?.shifts ?? ofReplay;
  if (!shifts.length) return html`<${Empty} title=${t("shift.none")} />`;
  return html`
    <section class="card shift">
      <table>
        <thead>
          <tr>
            <td>
              ${frame?.stops.length > 0 && html`<${StopList} stops=${frame.stops} />`}
              <small>${shifts.some(incomplete) && t("shift.incomplete")}</small>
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
                ${COLUMNS.map((_, index) => html`<td>${shifts[index] && read(shifts[index])}</td>`)}
              </tr>
            `,
          )}
        </tbody>
      </table>
    </section>
  `;
}
