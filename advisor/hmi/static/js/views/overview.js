// The main screen.

import { mayChange } from "../changes.js";
import { Figure, Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { UNKNOWN, countdown, digits, quantity, symbol } from "../units.js";
import { Scale } from "./scale.js";
import { askSoil } from "./setup.js";
import { Trend } from "./trend.js";

export const URGENCY = { reduce_density: "medium", pump_water: "high" };

// The action refers to this velocity, so it is the one to show beside it.
export const aimOf = (advice) =>
  advice.trial === "running"
    ? { id: "trial", velocity: advice.trial_velocity_m_s }
    : { id: "setpoint", velocity: advice.setpoint_m_s };

export function Overview({ frame, silence, trend }) {
  const advice = frame?.advice ?? {};
  const aim = aimOf(advice);
  return html`
    <div class="overview">
      <section class="card advice">
        <${Velocity} id=${aim.id} value=${aim.velocity} />
        <${Action} frame=${frame} silence=${silence} />
        <${Velocity} id="actual" value=${advice.velocity_m_s} />
        <${Reason} frame=${frame} silence=${silence} />
      </section>
      <${Scale} advice=${advice} />
      <${Trend} trend=${trend} live=${Boolean(frame)} />
      <${Figures} advice=${advice} meters=${frame?.meters ?? []} />
    </div>
  `;
}

const Velocity = ({ id, value }) => html`
  <div class="velocity ${id} ${value == null ? "unknown" : ""}">
    <span class="reading" data-testid=${id}>${digits("velocity", value)}</span>
    <span class="label">${t(`name.${id}`)}</span>
    <span class="unit">${symbol("velocity")}</span>
  </div>
`;

function Action({ frame, silence }) {
  const action = frame?.advice.action;
  if (!action) {
    const word = frame ? t("overview.no_advice") : t(`silence.${silence}`);
    return html`<div class="action none"><span data-testid="action">${word}</span></div>`;
  }
  return html`
    <div class="action ${action} ${URGENCY[action] ?? ""}">
      <${Icon} name=${action} />
      <span data-testid="action">${named("action", action)}</span>
    </div>
  `;
}

function Reason({ frame, silence }) {
  const advice = frame?.advice;
  const reason = advice
    ? named("reason", advice.reason_code, advice.reason)
    : t(`silence_help.${silence}`);
  return html`
    <div class="reason">
      <p data-testid="reason">${reason}</p>
      ${advice?.trial && html`<${TrialLink} frame=${frame} />`}
    </div>
  `;
}

// One on offer shows no velocity, which would read as an order.
function TrialLink({ frame: { advice, trial } }) {
  const running = html`
    ${t("trial.then", { left: countdown(trial?.remaining_s) })}
    <b data-testid="setpoint">${digits("velocity", advice.setpoint_m_s)}</b>
    ${symbol("velocity")}
  `;
  return html`
    <a class="button" href="#trial">
      ${advice.trial === "running" ? running : t("trial.offer")}<${Icon} name="next" />
    </a>
  `;
}

function Figures({ advice, meters }) {
  const measured = (name, kind, value, note) => html`
    <${Figure}
      id=${name}
      label=${t(`name.${name}`)}
      value=${digits(kind, value)}
      unit=${symbol(kind)}
      note=${note}
    />
  `;
  const atSetpoint = (kind, value) =>
    value != null && t("overview.at_setpoint", { value: digits(kind, value) });
  const fault = (name) => {
    if (advice.status === "no_data") return null; // a lost PLC is not three faulty meters
    const meter = meters.find((each) => each.meter === name && each.fault);
    return (
      meter && html`<b class="caution"><${Icon} name="low" />${named("fault", meter.fault)}</b>`
    );
  };
  const indicative = advice.tonnes_indicative && t("overview.indicative");
  const inLine =
    advice.line_concentration != null &&
    t("overview.in_line", { share: quantity("share", advice.line_concentration) });
  return html`
    <section class="card figures">
      <${Figure}
        id="line-clear"
        label=${t("name.line_clear")}
        value=${countdown(advice.line_clear_in_s)}
        unit=${t("time.min_s")}
        note=${t("overview.on_water")}
      />
      ${measured(
        "production",
        "production",
        advice.production_t_h,
        indicative || atSetpoint("production", advice.production_at_setpoint_t_h),
      )}
      ${measured(
        "energy",
        "energy",
        advice.specific_energy_kwh_t_km,
        indicative || atSetpoint("energy", advice.specific_energy_at_setpoint_kwh_t_km),
      )}
      ${measured("density", "density", advice.density_kg_m3, fault("density") || inLine)}
      ${measured("pressure", "pressure", advice.pressure_drop_pa, fault("pressure"))}
      <${Soil} advice=${advice} />
    </section>
  `;
}

function Soil({ advice }) {
  const { soil_class: stated, implied_soil_class: implied } = advice;
  const differs = implied && implied !== stated;
  return html`
    <button class="figure soil" data-testid="soil" disabled=${!mayChange()} onClick=${askSoil}>
      <span class="label">${t("name.soil")}${mayChange() && html`<${Icon} name="next" />`}</span>
      <span class="value ${stated ? "" : "unknown"}"
        >${stated ? named("soil", stated) : UNKNOWN}</span
      >
      <span class="note"
        >${differs && t("overview.implied", { soil: named("soil", implied).toLowerCase() })}</span
      >
    </button>
  `;
}
