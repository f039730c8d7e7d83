// The guided trial dig: a few minutes at another velocity, to narrow the critical band.

import { ChangeButton } from "../changes.js";
import { gaugesOf } from "../instruments.js";
import { Empty, Figure, html } from "../parts.js";
import { named, t } from "../text.js";
import { UNKNOWN, countdown, digits, duration, quantity, symbol } from "../units.js";
import { Gauge } from "./figures.js";
import { VelocityScale } from "./scale.js";

export function Trial({ frame }) {
  if (frame.trial) return html`<${Plan} frame=${frame} />`;
  if (frame.trial_result) return html`<${Result} result=${frame.trial_result} />`;
  return html`<${Empty} title=${t("trial.none")}>${t("trial.none_help")}<//>`;
}

// Stop stands well away from where Start stood, so that a second tap cannot hit it.
function Plan({ frame }) {
  const { trial, advice } = frame;
  const running = trial.state === "running";
  const velocity = quantity("velocity", trial.velocity_m_s);
  const figure = (label, value) => html`
    <${Figure} label=${label} value=${digits("velocity", value)} unit=${symbol("velocity")} />
  `;
  const done = 1 - trial.remaining_s / trial.duration_s;
  const gauge = gaugesOf(frame).find((signal) => signal !== "suction_pressure");
  const before = frame.readings_at_trial_start?.[gauge];
  const atStart = before != null && t("trial.at_start", { value: digits("pressure", before) });
  return html`
    <div class="trial-view">
      <section class="card plan ${trial.state}">
        <header>
          <h2>${t(running ? "trial.running" : "trial.proposed")}</h2>
          ${running && html`<${ChangeButton} event=${{ kind: "stop_trial" }}>${t("trial.stop_trial")}<//>`}
        </header>
        <div class="row">
          ${figure(t("name.trial_velocity"), trial.velocity_m_s)}
          ${figure(t("name.actual"), advice.velocity_m_s)}
          <${Gauge} signal=${gauge} frame=${frame} note=${atStart} />
          <${Figure}
            label=${t(running ? "trial.left" : "trial.takes")}
            value=${countdown(running ? trial.remaining_s : trial.duration_s)}
            unit=${t("time.min_s")}
          />
        </div>
        <div class="bar"><i style=${{ width: `${100 * done}%` }} /></div>
        <p>
          ${t("trial.gain", {
            now: quantity("velocity", trial.band_now_m_s, 1),
            after: quantity("velocity", trial.band_after_m_s, 1),
          })}
        </p>
      </section>
      <section class="card steps">
        <ol>
          <li>${t("trial.step_steer", { velocity })}</li>
          <li>${t("trial.step_dig")}</li>
          <li>${t("trial.step_watch")}</li>
          <li>${t("trial.step_return")}</li>
        </ol>
        <div class="start">
          ${
            !running &&
            html`<${ChangeButton} class="primary" event=${{ kind: "start_trial" }}>
              ${t("trial.start_trial")}
            <//>`
          }
        </div>
      </section>
      <${VelocityScale} advice=${advice} />
    </div>
  `;
}

const exact = (velocity) => digits("velocity", velocity, 1);
const ROWS = {
  band: ({ low_m_s: low, high_m_s: high }) => `${exact(low)}–${exact(high)}`,
  width: ({ low_m_s: low, high_m_s: high }) => (exact(high) - exact(low)).toFixed(2),
  setpoint: ({ setpoint_m_s: setpoint }) => exact(setpoint),
};

function Result({ result }) {
  const { outcome, why, before, after, settled } = result;
  const values = {
    velocity: quantity("velocity", result.velocity_m_s),
    age: duration(result.age_s),
  };
  const row = ([name, read]) => html`
    <tr data-testid="trial-${name}">
      <th scope="row">${t(`trial.${name}`)}<span class="unit">${symbol("velocity")}</span></th>
      <td>${read(before)}</td>
      <td>${after ? read(after) : UNKNOWN}</td>
    </tr>
  `;
  return html`
    <section class="card empty result" data-testid="trial-result">
      <h2>${t(`trial.${outcome}`)}</h2>
      <p>${why && named("trial_why", why)} ${t("trial.ended", values)}</p>
      ${
        outcome === "completed" &&
        html`<table>
            <tr>
              <td />
              <th scope="col">${t("trial.before")}</th>
              <th scope="col">${t("trial.after")}</th>
            </tr>
            ${Object.entries(ROWS).map(row)}
          </table>
          <p>${!settled && t(after ? "trial.follows" : "trial.working_out")}</p>`
      }
    </section>
  `;
}
