// The actual velocity on one scale with the setpoint, the critical band and the deposit limit.

import { steadyRange } from "../axes.js";
import { Legend, html } from "../parts.js";
import { display } from "../store.js";
import { t } from "../text.js";
import { digits, quantity, toDisplay } from "../units.js";

const STEPS = { metric: 1, us: 2 };
const ranges = { metric: steadyRange(1, 1), us: steadyRange(2, 3) };

export function Scale({ advice }) {
  const [actual, setpoint, deposit, critical, low, high, trial] = [
    advice.velocity_m_s,
    advice.setpoint_m_s,
    advice.deposit_velocity_m_s,
    advice.critical_velocity_m_s,
    advice.critical_velocity_low_m_s,
    advice.critical_velocity_high_m_s,
    advice.trial === "running" ? advice.trial_velocity_m_s : null,
  ].map((value) => toDisplay("velocity", value));
  const [from, to] = ranges[display.units]([actual, setpoint, deposit, low, high, trial]);
  const percent = (value) => Math.min(Math.max((100 * (value - from)) / (to - from), 0), 100);
  const at = (value) => ({ left: `${percent(value)}%` });
  const between = (start, end) => ({ ...at(start), right: `${100 - percent(end)}%` });
  const mark = (name, value) =>
    value != null && html`<i class="mark ${name}" style=${at(value)} data-testid="mark-${name}" />`;

  const half = STEPS[display.units] / 2;
  const ticks = Array.from({ length: (to - from) / half + 1 }, (_, index) => from + index * half);
  const band = [advice.critical_velocity_low_m_s, advice.critical_velocity_high_m_s]
    .map((end) => digits("velocity", end))
    .join("–");
  const criticalText = quantity("velocity", advice.critical_velocity_m_s);
  const entries = [
    ["deposit-zone", t("name.deposit"), quantity("velocity", advice.deposit_velocity_m_s)],
    ["critical-band", t("name.critical"), low == null ? criticalText : `${criticalText} (${band})`],
    ["setpoint-mark", t("name.setpoint")],
    ["actual-mark", t("name.actual")],
    ...(trial == null ? [] : [["trial-mark", t("name.trial_velocity")]]),
  ];
  return html`
    <section class="card scale" aria-label=${t("overview.scale")}>
      <div class="track">
        ${deposit != null && html`<i class="zone deposit-zone" style=${between(from, deposit)} />`}
        ${low != null && html`<i class="zone critical-band" style=${between(low, high)} />`}
        ${mark("critical", critical)}${mark("setpoint", setpoint)}${mark("trial", trial)}
        ${mark("actual", actual)}
      </div>
      <div class="ticks">
        ${ticks.map((value, index) => html`<span style=${at(value)}>${index % 2 ? "" : value}</span>`)}
      </div>
      <${Legend} entries=${entries} />
    </section>
  `;
}
