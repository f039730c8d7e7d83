// The main screen.

import { mayChange } from "../changes.js";
import { readingOf } from "../instruments.js";
import { Caution, Icon, html } from "../parts.js";
import { updateShielded } from "../store.js";
import { named, t } from "../text.js";
import { countdown, digits, symbol } from "../units.js";
import { Figures } from "./figures.js";
import { DensityScale, VelocityScale } from "./scale.js";
import { StopReason, recentStop } from "./stops.js";
import { Trend } from "./trend.js";

export const URGENCY = { reduce_density: "medium", pump_water: "high" };

const RESULT_SHOWN_S = 600;

// The action refers to this velocity, so it is the one to show beside it.
export const aimOf = (advice) =>
  advice.trial === "running"
    ? { id: "trial", velocity: advice.trial_velocity_m_s }
    : { id: "setpoint", velocity: advice.setpoint_m_s };

export function Overview({ frame, silence, trend }) {
  const advice = frame?.advice ?? {};
  const aim = aimOf(advice);
  const actual = readingOf("velocity", frame);
  return html`
    <div class="overview">
      <section class="card advice">
        <${Velocity} id=${aim.id} value=${aim.velocity} />
        <div class="order">
          <${Action} frame=${frame} silence=${silence} />
          ${frame && "pump_speed" in frame.readings && html`<${PumpSpeed} frame=${frame} />`}
        </div>
        <${Velocity} id="actual" value=${actual.value} unused=${actual.unused} />
        <${Reason} frame=${frame} silence=${silence} />
      </section>
      <${VelocityScale} advice=${advice} />
      <${DensityScale} frame=${frame} />
      <${Trend} trend=${trend} live=${Boolean(frame)} finished=${silence === "replay_finished"} />
      <${Figures} frame=${frame} />
    </div>
  `;
}

const Velocity = ({ id, value, unused }) => html`
  <div class="velocity ${id} ${value == null || unused ? "unknown" : ""}">
    <span class="reading" data-testid=${id}>${digits("velocity", value)}</span>
    <span class="label">${t(unused ? "name.not_in_use" : `name.${id}`)}</span>
    <span class="unit">${symbol("velocity")}</span>
  </div>
`;

function Action({ frame, silence }) {
  const action = frame?.advice.action;
  if (!action) {
    const why = frame?.shadow ? "overview.shadow" : "overview.no_advice";
    const word = t(frame ? why : `silence.${silence}`);
    return html`<div class="action none"><span data-testid="action">${word}</span></div>`;
  }
  return html`
    <div class="action ${action} ${URGENCY[action] ?? ""}">
      <${Icon} name=${action} />
      <span data-testid="action">${named("action", action)}</span>
    </div>
  `;
}

// The core sees to it that the advised speed agrees with the word above it.
function PumpSpeed({ frame }) {
  const { action, pump_speed_at_setpoint_rpm: advised } = frame.advice;
  const { value: now, fault } = readingOf("pump_speed", frame);
  const sign = action === "hold" ? "≈" : "→";
  return html`
    <p class="pump-speed ${fault ? "unknown" : ""}" data-testid="pump-speed">
      ${digits("pump_speed", now)}
      ${advised != null && now != null && html` ${sign} <b>${digits("pump_speed", advised)}</b>`}${" "}
      <span class="unit">${symbol("pump_speed")}</span>
      ${fault && html`<${Caution} fault=${fault} />`}
    </p>
  `;
}

const reasonOf = ({ reason_code: code, reason, limiting_section: section }) =>
  code === "pressure_limit" && section
    ? t("line.pressure_limit", { section })
    : named("reason", code, reason);

function Reason({ frame, silence }) {
  const advice = frame?.advice;
  const reason = advice
    ? reasonOf(advice)
    : t(`silence_help.${silence}`);
  return html`
    <div class="reason">
      <p data-testid="reason">${reason}</p>
      ${frame && html`<${Prompt} frame=${frame} />`}
    </div>
  `;
}

// There is room for one beside the reason.
function Prompt({ frame }) {
  if (frame.advice.trial === "running") return html`<${TrialLink} frame=${frame} />`;
  const stop = mayChange() && recentStop(frame);
  if (stop && !(stop.reason && stop.over_for_s)) return html`<${StopReason} stop=${stop} />`;
  if (frame.advice.implied_length_m != null)
    return html`<${ViewLink} view="setup">${t("overview.check_length")}<//>`;
  if (frame.advice.trial) return html`<${TrialLink} frame=${frame} />`;
  if (stop) return html`<${StopReason} stop=${stop} />`;
  const hasResult = frame.trial_result?.age_s < RESULT_SHOWN_S;
  return hasResult && html`<${ViewLink} view="trial">${t("trial.result")}<//>`;
}

// One on offer shows no velocity, which would read as an order.
function TrialLink({ frame: { advice, trial } }) {
  const running = html`
    ${t("trial.then", { left: countdown(trial?.remaining_s) })}
    <b data-testid="setpoint">${digits("velocity", advice.setpoint_m_s)}</b>
    ${symbol("velocity")}
  `;
  return html`
    <${ViewLink} view="trial">${advice.trial === "running" ? running : t("trial.offer")}<//>
  `;
}

const ViewLink = ({ view, children }) => html`
  <a class="button" href="#${view}" onClick=${() => updateShielded()}>
    ${children}<${Icon} name="next" />
  </a>
`;
