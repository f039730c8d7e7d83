// What has been changed, for the next shift: when, from what, and to what.

import { kindOfEvent } from "../changes.js";
import { html } from "../parts.js";
import { named, t } from "../text.js";
import { duration, quantity } from "../units.js";

// A soil, a length or a route, as the service states it.
export function stated(kind, value) {
  if (kind === "length") return quantity("length", value);
  if (kind === "route") return value ?? t("setup.one_route");
  return [
    named("soil", value.class),
    value.d50_mm != null && quantity("grain", value.d50_mm),
    value.kv != null && t("setup.kv", { kv: value.kv.toFixed(2) }),
  ]
    .filter(Boolean)
    .join(", ");
}

function describe({ difference, event }) {
  if (difference) {
    const { kind, route, before, after } = difference;
    const subject = route ? t("logged.length_of", { route }) : t(`logged.${kind}`);
    return [subject, `${stated(kind, before)} → ${stated(kind, after)}`];
  }
  const { meter, alarm, reason, duration_s: seconds } = event;
  if (event.kind === "soil") return [t("logged.soil_back"), named("soil", event.soil_class)];
  const parts = [
    meter ? named("meter", meter) : alarm && named("alarm_name", alarm),
    reason && named("stop_reason", reason),
    seconds && duration(seconds),
  ];
  return [named("logged", kindOfEvent(event)), parts.filter(Boolean).join(", ")];
}

export function ChangeList({ changes }) {
  const row = ({ local_time: time, change }) => {
    const [subject, detail] = describe(change);
    const origin = change.origin === "site_file" && t("logged.in_file");
    return html`
      <li>
        <time>${time}</time>
        <div><small>${[subject, origin].filter(Boolean).join(" · ")}</small>${detail}</div>
      </li>
    `;
  };
  return html`
    <section class="card change-list">
      <h2>${t("logged.title")}</h2>
      ${changes?.length === 0 && html`<p>${t("logged.none")}</p>`}
      <ul class="scrolls" data-testid="changes">
        ${changes?.map(row)}
      </ul>
    </section>
  `;
}
