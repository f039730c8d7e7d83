// The two levers, each on a scale with its limits: the velocity and the density.

import { steadyRange } from "../axes.js";
import { readingOf } from "../instruments.js";
import { Caution, Icon, Legend, html } from "../parts.js";
import { display } from "../store.js";
import { named, t } from "../text.js";
import { digits, quantity, symbol, toDisplay } from "../units.js";

const STEPS = { metric: 1, us: 2 };
const ranges = { metric: steadyRange(1, 1), us: steadyRange(2, 3) };
const DENSITY_STEP_KG_M3 = 100;
const DENSITY_RANGE_KG_M3 = [1000, 1600];
const densityRange = steadyRange(DENSITY_STEP_KG_M3, 60);

// `zones` are [class, start, end] and `marks` are [class, value]. Those without a value are left out.
function Track({ range: [from, to], step, label = String, zones, marks }) {
  const percent = (value) => Math.min(Math.max((100 * (value - from)) / (to - from), 0), 100);
  const at = (value) => ({ left: `${percent(value)}%` });
  const ticks = Array.from(
    { length: (2 * (to - from)) / step + 1 },
    (_, n) => from + (n * step) / 2,
  );
  const known = (parts) => parts.filter((part) => part.every((value) => value != null));
  return html`
    <div class="track">
      ${known(zones).map(
        ([name, start, end]) =>
          html`<i
            class="zone ${name}"
            style=${{ ...at(start), right: `${100 - percent(end)}%` }}
          />`,
      )}
      ${known(marks).map(
        ([name, value]) =>
          html`<i
            key=${name}
            class="mark ${name}"
            style=${at(value)}
            data-testid="mark-${name}"
          />`,
      )}
    </div>
    <div class="ticks">
      ${ticks.map((value, n) => html`<span style=${at(value)}>${n % 2 ? "" : label(value)}</span>`)}
    </div>
  `;
}

export function VelocityScale({ advice }) {
  const [actual, setpoint, deposit, critical, low, high, trial] = [
    advice.velocity_m_s,
    advice.setpoint_m_s,
    advice.deposit_velocity_m_s,
    advice.critical_velocity_m_s,
    advice.critical_velocity_low_m_s,
    advice.critical_velocity_high_m_s,
    advice.trial === "running" ? advice.trial_velocity_m_s : null,
  ].map((value) => toDisplay("velocity", value));
  const range = ranges[display.units]([actual, setpoint, deposit, low, high, trial]);
  const band = [advice.critical_velocity_low_m_s, advice.critical_velocity_high_m_s]
    .map((end) => digits("velocity", end))
    .join("–");
  const criticalText = digits("velocity", advice.critical_velocity_m_s);
  const pointers = [
    ["setpoint-mark", t("name.setpoint_short")],
    ...(trial == null ? [] : [["trial-mark", t("name.trial")]]),
    ["actual-mark", t("name.actual_short")],
  ];
  const limits = [
    ["deposit-zone", t("name.deposit"), digits("velocity", advice.deposit_velocity_m_s)],
    ["critical-band", t("name.critical"), low == null ? criticalText : `${criticalText} (${band})`],
  ];
  return html`
    <section class="card scale" data-testid="velocity-scale">
      <header>
        <span class="label"
          >${t("name.velocity")}<span class="unit">${symbol("velocity")}</span></span
        >
        <${Legend} entries=${pointers} />
      </header>
      <${Track}
        range=${range}
        step=${STEPS[display.units]}
        zones=${[
          ["deposit-zone", range[0], deposit],
          ["critical-band", low, high],
        ]}
        marks=${Object.entries({ critical, setpoint, trial, actual })}
      />
      <${Legend} entries=${limits} />
    </section>
  `;
}

function DensityRemark({ frame, fault }) {
  // A meter in doubt withholds the invitation to dig more, and never the warning.
  if (fault && frame.headroom !== "over") return html`<${Caution} fault=${fault} />`;
  if (frame?.headroom) {
    // The ceiling holds at the setpoint. A line that runs faster reaches its limits sooner.
    const tooFast = frame.headroom === "room" && frame.advice.action === "lower";
    return html`
      <b class="headroom" data-testid="headroom">
        ${!tooFast && html`<${Icon} name=${frame.headroom === "room" ? "raise" : "low"} />`}
        ${t(tooFast ? "headroom.room_when_slower" : `headroom.${frame.headroom}`)}
        ${fault && html`<small>${named("fault", fault)}</small>`}
      </b>
    `;
  }
  const share = frame?.advice.line_concentration;
  if (share == null) return null;
  return html`<small>${t("overview.in_line", { share: quantity("share", share) })}</small>`;
}

export function DensityScale({ frame }) {
  const { action, max_density_kg_m3: ceiling, ...advice } = frame?.advice ?? {};
  // A density to dig at must not stand beside the order to dig less.
  const digLess = ["reduce_density", "pump_water"].includes(action);
  const same = digLess ? null : advice.density_for_same_output_kg_m3;
  const { value, fault, unused } = readingOf("density", frame);
  const [lightest, usual] = DENSITY_RANGE_KG_M3;
  const believed = unused ? null : value;
  const range = [lightest, densityRange([lightest, usual - 60, believed, ceiling, same])[1]];
  const limits = [
    ["same-output-mark", t("name.same_output"), same],
    ["ceiling-zone", t("name.ceiling"), ceiling],
  ].filter(([, , density]) => density != null);
  return html`
    <section class="card scale density" data-testid="density">
      <header>
        <span class="label">
          ${t("name.density")}
          <b class=${believed == null ? "unknown" : null}>${digits("density", value)}</b>
          <span class="unit">${symbol("density")}</span>
        </span>
        <${DensityRemark} frame=${frame} fault=${fault} />
      </header>
      <${Track}
        range=${range}
        step=${DENSITY_STEP_KG_M3}
        label=${(density) => digits("density", density, -1)}
        zones=${[["ceiling-zone", ceiling, range[1]]]}
        marks=${Object.entries({ "same-output": same, density: believed })}
      />
      <${Legend}
        entries=${limits.map(([mark, name, each]) => [mark, name, digits("density", each)])}
      />
    </section>
  `;
}
