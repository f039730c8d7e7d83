// The main screen's smaller figures.

import { mayChange } from "../changes.js";
import { gaugeName, gaugesOf, kindOf, readingOf } from "../instruments.js";
import { Caution, Figure, Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { UNKNOWN, countdown, digits, symbol } from "../units.js";
import { askSoil } from "./setup.js";

// The line's rating is shown at the pump's gauge, which is the highest as a rule.
const LIMITS = {
  pressure: "max_pressure_pa",
  upstream_pressure: "max_pressure_pa",
  suction_pressure: "min_suction_pressure_pa",
};

export function Figures({ frame }) {
  const advice = frame?.advice ?? {};
  const outlook = (id, kind, value, atSetpoint) => html`
    <${Figure}
      id=${id}
      label=${t(`name.${id}`)}
      value=${digits(kind, value)}
      unit=${symbol(kind)}
      note=${
        advice.tonnes_indicative
          ? t("overview.indicative")
          : atSetpoint != null && t("overview.at_setpoint", { value: digits(kind, atSetpoint) })
      }
    />
  `;
  const gauges = gaugesOf(frame);
  return html`
    <section class="card figures">
      <div>
        ${outlook("production", "output", advice.production_m3_h, advice.production_at_setpoint_m3_h)}
        <${LineClear} advice=${advice} />
        <${Soil} advice=${advice} />
      </div>
      <div class=${gauges.length > 2 ? "many" : null}>
        ${outlook(
          "energy",
          "energy",
          advice.specific_energy_kwh_t_km,
          advice.specific_energy_at_setpoint_kwh_t_km,
        )}
        ${gauges.map((signal) => html`<${Gauge} signal=${signal} frame=${frame} />`)}
      </div>
    </section>
  `;
}

export function Gauge({ signal, frame, note }) {
  const { value, fault, unused } = readingOf(signal, frame);
  const [kind, limitPa] = [kindOf(signal), frame?.line[LIMITS[signal]]];
  const limit = limitPa != null && t("overview.rated", { limit: digits(kind, limitPa) });
  return html`
    <${Figure}
      id=${signal}
      label=${gaugeName(signal, frame)}
      value=${digits(kind, value)}
      unit=${symbol(kind)}
      doubted=${unused}
      note=${fault ? html`<${Caution} fault=${fault} />` : note || limit}
    />
  `;
}

// While the crew digs, this is no countdown, and must not read as the order to flush.
function LineClear({ advice }) {
  const mood = advice.status === "flushing" || advice.action === "pump_water" ? "now" : "if";
  return html`
    <${Figure}
      id="line-clear"
      label=${t(`line_clear.${mood}`)}
      value=${countdown(advice.line_clear_in_s)}
      unit=${t("time.min_s")}
      note=${t(`line_clear.${mood}_note`)}
    />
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
