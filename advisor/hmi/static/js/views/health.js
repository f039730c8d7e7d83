// The health of each meter, in the terms of NAMUR NE 107, and of each link.

import { change, mayChange } from "../changes.js";
import { askDuration } from "../dialogs.js";
import { Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { duration, quantity } from "../units.js";

const READINGS = {
  velocity: "velocity_m_s",
  density: "density_kg_m3",
  pressure: "pressure_drop_pa",
};
const OUTAGE_TIMES_S = [900, 3600, 14400, 43200];
const ICONS = { ok: "ok", failure: "medium" };

export function healthy({ meters, links, advice }) {
  const states = [
    ...meters.map((each) => each.state === "ok"),
    ...Object.values(links).map((each) => each.ok),
  ];
  return states.every(Boolean) && !advice.signal_faults.length;
}

function askOutage(meter) {
  const title = t("health.out_for", { meter: named("meter", meter) });
  askDuration(title, t(`health.without_${meter}`), OUTAGE_TIMES_S, (seconds) =>
    change({ kind: "out_of_service", meter, duration_s: seconds }),
  );
}

function Meter({ health: { meter, state, fault, back_in_service_s: backS }, frame }) {
  const zero = meter === "density" && Math.round(frame.density_zero_kg_m3);
  // A lost PLC is not three faulty meters.
  const unknown = frame.advice.status === "no_data" && backS == null;
  const remarks = [
    unknown ? t("health.unknown") : named("meter_state", state),
    !unknown && fault && named("fault", fault),
    backS != null && t("health.back_in", { left: duration(backS) }),
    zero && t("health.zero", { offset: quantity("density", zero, 1) }),
  ];
  const [label, onClick] =
    backS == null
      ? [t("health.take_out"), () => askOutage(meter)]
      : [t("health.put_back"), () => change({ kind: "in_service", meter })];
  return html`
    <li data-testid="meter-${meter}">
      <${Icon} name=${unknown ? "unknown" : (ICONS[state] ?? "low")} />
      <div>
        <b
          >${named("meter", meter)}<span>${quantity(meter, frame.advice[READINGS[meter]])}</span></b
        >
        <small>${remarks.filter(Boolean).join(" · ")}</small>
      </div>
      ${mayChange() && html`<button onClick=${onClick}>${label}</button>`}
    </li>
  `;
}

// The advice names them as "signal:fault". Those of the meters are in the rows above.
function OtherSignal({ text }) {
  const [signal, fault = ""] = text.split(/\s*:\s*/);
  return html`
    <li>
      <${Icon} name="medium" />
      <div><b>${named("meter", signal)}</b><small>${named("fault", fault)}</small></div>
    </li>
  `;
}

function Link({ name, health: { ok, detail, counts } }) {
  const tally = Object.entries(counts)
    .filter(([key, count]) => count && named("count", key, null))
    .map(([key, count]) => `${named("count", key)} ${count}`);
  return html`
    <li data-testid="link-${name}">
      <${Icon} name=${ok ? "ok" : "medium"} />
      <b>${named("link", name)}</b>
      <small>${detail || tally.join(" · ")}</small>
      <span>${t(ok ? "meter_state.ok" : "health.fault")}</span>
    </li>
  `;
}

export function Health({ frame }) {
  const listed = (text) => frame.meters.some((each) => each.fault && text.startsWith(each.meter));
  const { status, signal_faults: faults } = frame.advice;
  const others = status === "no_data" ? [] : faults.filter((text) => !listed(text));
  const links = Object.entries(frame.links).sort(([, one], [, other]) => one.ok - other.ok);
  return html`
    <div class="halves">
      <section class="card health">
        <h2>${t("health.signals")}</h2>
        <ul class="meters">
          ${frame.meters.map((health) => html`<${Meter} health=${health} frame=${frame} />`)}
          ${others.map((text) => html`<${OtherSignal} text=${text} />`)}
        </ul>
      </section>
      <section class="card health">
        <h2>${t("health.links")}</h2>
        ${!links.length && html`<p>${t("health.no_links")}</p>`}
        <ul class="links">
          ${links.map(([name, health]) => html`<${Link} name=${name} health=${health} />`)}
        </ul>
      </section>
    </div>
  `;
}
