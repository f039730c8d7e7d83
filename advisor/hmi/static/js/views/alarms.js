// The list of alarms, and the bar that shows the most urgent one under every view.

import { ChangeButton, change, mayChange } from "../changes.js";
import { askDuration, askIfSure } from "../dialogs.js";
import { Empty, Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { duration } from "../units.js";

const SHELF_TIMES_S = [900, 3600, 14400];
const ENDED_BY_A_CHECK = ["line_burst", "leak_suspected", "obstruction", "pump_choked"];

// One that is no longer active keeps its name and loses its order, which a glance would obey.
function textOf({ alarm, meter, text, active }) {
  if (meter)
    return t(active ? "alarms.of_meter" : "alarms.name_of_meter", { meter: named("meter", meter) });
  return named(active ? "alarm" : "alarm_name", alarm, text);
}

const eventOf = (kind, { alarm, meter }) => ({ kind, alarm, ...(meter && { meter }) });
const shelved = (entry) => entry.shelved_for_s != null;

function stateOf(entry) {
  if (shelved(entry)) return "shelved";
  if (!entry.active) return "cleared";
  return entry.acknowledged ? "acknowledged" : "new";
}

// This ends an alarm that may be true, so it is asked about.
const askLineWhole = () =>
  askIfSure(t("alarms.line_whole"), t("alarms.line_whole_help"), t("alarms.line_whole_confirm"), () =>
    change({ kind: "line_checked" }),
  );

const LineWhole = ({ entry }) =>
  entry.active &&
  ENDED_BY_A_CHECK.includes(entry.alarm) &&
  html`<${ChangeButton} onClick=${askLineWhole}>${t("alarms.line_whole")}<//>`;

const Acknowledge = ({ entry }) =>
  !entry.acknowledged &&
  !shelved(entry) &&
  html`<${ChangeButton} event=${eventOf("acknowledge", entry)}>${t("alarms.acknowledge")}<//>`;

function Shelf({ entry }) {
  if (shelved(entry))
    return html`<${ChangeButton} event=${eventOf("unshelve", entry)}>${t("alarms.unshelve")}<//>`;
  return (
    entry.priority !== "high" &&
    html`<${ChangeButton} onClick=${() => askShelve(entry)}>${t("alarms.shelve")}<//>`
  );
}

function askShelve(entry) {
  askDuration(t("alarms.shelve_for"), textOf(entry), SHELF_TIMES_S, (seconds) =>
    change({ ...eventOf("shelve", entry), duration_s: seconds }),
  );
}

export function Alarms({ frame: { alarms } }) {
  if (!alarms.length) return html`<${Empty} title=${t("alarms.none")}>${t("alarms.none_help")}<//>`;
  const row = (entry) => html`
    <li key=${entry.alarm + entry.meter} class="alarm ${entry.priority} ${stateOf(entry)}">
      <${Icon} name=${entry.priority} />
      <div>
        <b>${textOf(entry)}</b>
        <small>
          ${[
            t(`priority.${entry.priority}`),
            t(`alarm_state.${stateOf(entry)}`, { left: duration(entry.shelved_for_s) }),
            !entry.judged && t("alarms.not_judged_help"),
            shelved(entry) && !entry.active && t("alarms.inactive"),
            (entry.active || !shelved(entry)) &&
              entry.age_s != null &&
              t("alarms.ago", { age: duration(entry.age_s) }),
          ]
            .filter(Boolean)
            .join(" · ")}
        </small>
      </div>
      <${LineWhole} entry=${entry} />
      <span class="slot"><${Shelf} entry=${entry} /></span>
      <span class="slot"><${Acknowledge} entry=${entry} /></span>
    </li>
  `;
  return html`<ul class="card alarm-list scrolls" data-testid="alarm-list">
    ${alarms.map(row)}
  </ul>`;
}

// Where nobody can acknowledge, a cleared alarm would hold the bar for ever. It stays in the list.
const heardOf = (frame) =>
  frame.alarms.filter((entry) => !shelved(entry) && (entry.active || mayChange()));

export const callsOut = (frame) =>
  heardOf(frame).some((entry) => entry.priority === "high" && !entry.acknowledged);

// Without a frame the alarms are unknown, which must not look like "no alarms".
export function AlarmBar({ frame, silence }) {
  if (!frame) {
    const expected = ["connecting", "starting", "replay_over", "replay_finished"].includes(silence);
    return html`
      <div class="alarm-bar ${expected ? "" : "alarm medium new"}" role="alert" data-testid="alarm">
        ${!expected && html`<${Icon} name="medium" />`}
        <b>${t("alarms.unknown", { why: t(`silence.${silence}`) })}</b>
      </div>
    `;
  }
  const heard = heardOf(frame);
  const active = heard.filter((entry) => entry.active);
  // An alarm that is known must not hide a new one that is as urgent.
  const isNews = (entry) => !entry.acknowledged && entry.priority === active[0].priority;
  const first = active.find(isNews) ?? active[0] ?? heard[0];
  const [more, quiet] = [heard.length - 1, frame.alarms.filter(shelved).length];
  const unseen = active.find((entry) => entry !== first && !entry.acknowledged);
  const remark =
    first &&
    (first.judged
      ? stateOf(first) !== "new" && t(`alarm_state.${stateOf(first)}`)
      : t("alarms.not_judged"));
  const look = first ? `alarm ${first.priority} ${stateOf(first)}` : "";
  return html`
    <div class="alarm-bar ${look}" role="alert" data-testid="alarm">
      ${first && html`<${Icon} name=${first.priority} />`}
      <b>${first ? textOf(first) : t(quiet ? "alarms.none_but_shelved" : "alarms.none")}</b>
      ${remark && html`<small>${remark}</small>`}
      ${quiet > 0 && html`<a class="button" href="#alarms">${t("alarms.shelved", { quiet })}</a>`}
      ${
        more > 0 &&
        html`<a class="button" href="#alarms">
          ${unseen && html`<${Icon} name=${unseen.priority} />`} ${t("alarms.more", { more })}
        </a>`
      }
      ${first && html`<${Acknowledge} entry=${first} />`}
    </div>
  `;
}
