// The reason for a stop: asked for on the main screen, and corrected from the list under Shift.

import { ChangeButton, change } from "../changes.js";
import { askChoice } from "../dialogs.js";
import { Icon, html } from "../parts.js";
import { named, names, t } from "../text.js";
import { duration } from "../units.js";

// The crew is busiest while the line stands, so the question stays for a while after it flows.
const ASKED_AFTERWARDS_S = 600;

// Only ever the newest, which is the one that the crew has in mind.
export const recentStop = ({ stops: [stop] }) =>
  (stop?.over_for_s ?? 0) < ASKED_AFTERWARDS_S && stop;

const questionOf = (stop) =>
  t(stop.over_for_s == null ? "stops.why_stopped" : "stops.why_it_stopped");

const askReason = (stop) =>
  askChoice({
    title: questionOf(stop),
    help: t("stops.reason_help", { time: stop.local_time, duration: duration(stop.duration_s) }),
    options: names("stop_reason").map((code) => [code, named("stop_reason", code)]),
    chosen: stop.reason,
    onChoose: (reason) => change({ kind: "stop_reason", reason, start_s: stop.start_s }),
  });

function labelOf(stop) {
  if (!stop.reason) return questionOf(stop);
  const reason = named("stop_reason", stop.reason);
  return stop.over_for_s == null ? reason : t("stops.last", { reason });
}

export const StopReason = ({ stop }) => html`
  <${ChangeButton} data-testid="stop-reason" onClick=${() => askReason(stop)}>
    ${labelOf(stop)}<${Icon} name="next" />
  <//>
`;

export function StopList({ stops }) {
  const ask = () =>
    askChoice({
      title: t("stops.title"),
      help: t("stops.help"),
      options: stops.map((stop) => [
        stop,
        stop.local_time,
        `${duration(stop.duration_s)} · ${named("stop_reason", stop.reason, t("stops.no_reason"))}`,
      ]),
      onChoose: askReason,
    });
  return html`
    <${ChangeButton} data-testid="stops" onClick=${ask}>
      ${t("stops.title")}<${Icon} name="next" />
    <//>
  `;
}
