// The velocities over the last minutes or hours. Time counts back from now.

import { steadyRange } from "../axes.js";
import { fetchForView } from "../feed.js";
import { Choice, Legend, html } from "../parts.js";
import { Plot, axis, colour, line, rem } from "../plot.js";
import { choose, display } from "../store.js";
import { t } from "../text.js";
import { duration, symbol, toDisplay } from "../units.js";

const TICK_S = { 900: 300, 7200: 1800, 43200: 10800 };
const KEYS = ["deposit_velocity_m_s", "critical_velocity_m_s", "setpoint_m_s", "velocity_m_s"];
const ranges = { metric: steadyRange(1, 0.3), us: steadyRange(2, 1) };

function options() {
  const [spanS, tickS] = [Number(display.span), TICK_S[display.span]];
  const ago = (seconds) => (seconds ? `−${duration(-seconds)}` : t("time.now"));
  return {
    padding: [rem(0.5), rem(1.3), 0, 0],
    scales: {
      x: { time: false, range: [-spanS, 0] },
      y: { range: (_, least, most) => ranges[display.units]([least, most]) },
    },
    axes: [
      axis({
        size: rem(1.6),
        splits: () => Array.from({ length: spanS / tickS + 1 }, (_, n) => n * tickS - spanS),
        values: (_, splits) => splits.map(ago),
      }),
      axis({ size: rem(2.4), space: rem(1.2), incrs: [1, 2, 5, 10] }),
    ],
    series: [
      {},
      { ...line("zone-edge", 0.07), fill: colour("zone-fill") },
      line("muted", 0.09, [0.35, 0.3]),
      line("target", 0.17),
      line("ink", 0.11),
    ],
  };
}

function chooseSpan(span) {
  choose("span", span);
  fetchForView();
}

export function Trend({ trend, live, finished }) {
  const columns = () => [
    trend?.time_s ?? [],
    ...KEYS.map((key) => (trend?.[key] ?? []).map((value) => toDisplay("velocity", value))),
  ];
  const spans = Object.keys(TICK_S).map((span) => [span, duration(Number(span))]);
  const entries = [
    ["actual-line", t("name.actual_short")],
    ["setpoint-line", t("name.setpoint_short")],
    ["critical-line", t("name.critical_short")],
    ["deposit-area", t("name.deposit_short")],
  ];
  const title = t("overview.trend");
  return html`
    <section class="card trend ${live || finished ? "" : "stale"}">
      <header>
        <span class="axis-unit">${symbol("velocity")}</span>
        ${live ? html`<${Legend} entries=${entries} />` : html`<b>${t("overview.not_live")}</b>`}
        <${Choice}
          label=${title}
          options=${spans}
          chosen=${display.span}
          disabled=${!live}
          onChoose=${chooseSpan}
        />
      </header>
      <${Plot}
        id="trend"
        label=${title}
        options=${options}
        columns=${columns}
        revision=${[trend]}
      />
    </section>
  `;
}
