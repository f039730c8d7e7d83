// The guided trial dig: a few minutes at another velocity, to narrow the critical band.

import { change, mayChange } from "../changes.js";
import { Empty, Figure, html } from "../parts.js";
import { t } from "../text.js";
import { countdown, digits, quantity, symbol } from "../units.js";
import { Scale } from "./scale.js";

export function Trial({ frame: { trial, last_trial: last, advice } }) {
  if (!trial) {
    const title = t(last ? `trial.${last}` : "trial.none");
    return html`<${Empty} title=${title}>${t("trial.none_help")}<//>`;
  }
  const running = trial.state === "running";
  const velocity = quantity("velocity", trial.velocity_m_s);
  const figure = (label, value) => html`
    <${Figure} label=${label} value=${digits("velocity", value)} unit=${symbol("velocity")} />
  `;
  const done = 1 - trial.remaining_s / trial.duration_s;
  const command = running ? "stop_trial" : "start_trial";
  return html`
    <div class="trial-view">
      <section class="card plan ${trial.state}">
        <h2>${t(running ? "trial.running" : "trial.proposed")}</h2>
        <div class="row">
          ${figure(t("name.trial_velocity"), trial.velocity_m_s)}
          ${figure(t("name.actual"), advice.velocity_m_s)}
          <${Figure}
            label=${t(running ? "trial.left" : "trial.takes")}
            value=${countdown(running ? trial.remaining_s : trial.duration_s)}
            unit=${t("time.min_s")}
          />
        </div>
        ${running && html`<div class="bar"><i style=${{ width: `${100 * done}%` }} /></div>`}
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
        ${
          mayChange() &&
          html`<button class="primary" onClick=${() => change({ kind: command })}>
            ${t(`trial.${command}`)}
          </button>`
        }
      </section>
      <${Scale} advice=${advice} />
    </div>
  `;
}
