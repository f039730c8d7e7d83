// The health of each meter, in the terms of NAMUR NE 107, and of each link.

import { ChangeButton, change } from "../changes.js";
import { askChoice, askDuration } from "../dialogs.js";
import { gaugeName, kindOf } from "../instruments.js";
import { Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { duration, quantity } from "../units.js";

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

const Reading = ({ signal, frame }) => html`
  <b>
    ${signal === "pressure" ? gaugeName(signal, frame) : named("meter", signal)}
    ${signal in frame.readings && html`<span>${quantity(kindOf(signal), frame.readings[signal])}</span>`}
  </b>
`;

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
        <${Reading} signal=${meter} frame=${frame} />
        <small>${remarks.filter(Boolean).join(" · ")}</small>
      </div>
      <${ChangeButton} onClick=${onClick}>${label}<//>
    </li>
  `;
}

// A signal that cannot be taken out of service.
function OtherSignal({ signal, fault, frame }) {
  const icon = frame.readings[signal] == null ? "unknown" : "ok";
  return html`
    <li class="other" data-testid="meter-${signal}">
      <${Icon} name=${fault ? "medium" : icon} />
      <div>
        <${Reading} signal=${signal} frame=${frame} />
        ${fault && html`<small>${named("fault", fault)}</small>`}
      </div>
    </li>
  `;
}

// The service's own words are English, and are for the electrician.
function Link({ name, health: { ok, code, detail, counts } }) {
  const tally = Object.entries(counts)
    .filter(([key, count]) => count && named("count", key, null))
    .map(([key, count]) => `${named("count", key)} ${count}`);
  const explain = () => askChoice({ title: named("link", name), help: detail, options: [] });
  return html`
    <li data-testid="link-${name}">
      <${Icon} name=${ok ? "ok" : "medium"} />
      <b>${named("link", name)}</b>
      <small>${ok ? tally.join(" · ") : named("link_fault", code, t("link_fault.other"))}</small>
      ${ok && html`<span>${t("meter_state.ok")}</span>`}
      ${!ok && detail && html`<button onClick=${explain}>${t("health.details")}</button>`}
    </li>
  `;
}

export function Health({ frame }) {
  const { status, signal_faults: texts } = frame.advice;
  // The advice names them as "signal:fault".
  const faults = new Map(status === "no_data" ? [] : texts.map((text) => text.split(":")));
  const others = [...new Set([...Object.keys(frame.readings), ...faults.keys()])]
    .filter((signal) => !frame.meters.some((each) => each.meter === signal))
    .sort((one, other) => faults.has(other) - faults.has(one));
  const links = Object.entries(frame.links).sort(([, one], [, other]) => one.ok - other.ok);
  return html`
    <div class="halves">
      <section class="card health">
        <h2>${t("health.signals")}</h2>
        <ul class="meters scrolls">
          ${frame.meters.map((health) => html`<${Meter} health=${health} frame=${frame} />`)}
          ${others.map(
            (name) =>
              html`<${OtherSignal} signal=${name} fault=${faults.get(name)} frame=${frame} />`,
          )}
        </ul>
      </section>
      <section class="card health">
        <h2>${t("health.links")}</h2>
        ${!links.length && html`<p>${t("health.no_links")}</p>`}
        <ul class="links scrolls">
          ${links.map(([name, health]) => html`<${Link} name=${name} health=${health} />`)}
        </ul>
      </section>
    </div>
  `;
}
