// What surrounds every view: the header, the alarm bar and the tabs.

import { Dialog } from "./dialogs.js";
import { Choice, Icon, Silent, html } from "./parts.js";
import { soundState } from "./sound.js";
import { choose, display, store, update } from "./store.js";
import { named, t } from "./text.js";
import { digits, quantity, symbol } from "./units.js";
import { AlarmBar, Alarms } from "./views/alarms.js";
import { Curve } from "./views/curve.js";
import { Display, PALETTES } from "./views/display.js";
import { Health, healthy } from "./views/health.js";
import { Line } from "./views/line.js";
import { Overview, URGENCY, aimOf } from "./views/overview.js";
import { Setup } from "./views/setup.js";
import { Shift } from "./views/shift.js";
import { Trial } from "./views/trial.js";

export const VIEWS = new Map([
  ["overview", Overview],
  ["line", Line],
  ["curve", Curve],
  ["trial", Trial],
  ["shift", Shift],
  ["alarms", Alarms],
  ["health", Health],
  ["setup", Setup],
  ["display", Display],
]);

const NEED_NO_FRAME = ["overview", "display"];
const STATUS_PRIORITY = { no_data: "medium", bad_data: "medium", degraded: "low" };

export function Screen(state) {
  const { frame, silence, view, dialog, notice, shielded } = state;
  const drawable = frame || NEED_NO_FRAME.includes(view) || (view === "shift" && state.shifts);
  const View = drawable && silence !== "page_fault" ? VIEWS.get(view) : Silent;
  return html`
    <div class="screen">
      <${Header} ...${state} onOverview=${View === Overview} />
      <main>
        <div class="view" key=${view} onScroll=${noteScroll}><${View} ...${state} /></div>
        ${
          notice &&
          html`<p class="notice ${notice.kind}" role="status">
            <${Icon} name=${notice.kind === "done" ? "ok" : "medium"} />${notice.text}
          </p>`
        }
        ${dialog && html`<${Dialog} dialog=${dialog} />`}
        ${shielded && html`<div class="shield" />`}
      </main>
      <${AlarmBar} ...${state} />
      <${Tabs} ...${state} />
    </div>
  `;
}

function noteScroll({ target }) {
  const scrolled = target.scrollTop > 0;
  if (scrolled !== store.scrolled) update({ scrolled });
}

function Header({ frame, silence, replay, onOverview, dialog, scrolled }) {
  const shadowing = frame?.shadow && frame.advice.status === "advising";
  const status = frame?.advice.status;
  const statusText = shadowing ? t("overview.shadow") : named("status", status);
  const priority = frame
    ? STATUS_PRIORITY[status]
    : ["no_link", "stalled"].includes(silence) && "medium";
  const palettes = PALETTES.map((name) => [
    name,
    html`<${Icon} name=${name} />`,
    t(`palette.${name}`),
  ]);
  return html`
    <header class="top">
      <h1>${display.name}</h1>
      ${replay && html`<span class="tag replay" data-testid="replay">${t("top.replay")}</span>`}
      <span class="tag ${priority || ""}" data-testid="status">
        ${priority && html`<${Icon} name=${priority} />`}
        ${frame ? statusText : t(`silence.${silence}`)}
      </span>
      <div class="glance">
        ${
          (!onOverview || dialog || scrolled) &&
          html`<${Glance} advice=${frame?.advice ?? {}} alone=${!onOverview} />`
        }
      </div>
      <time>${frame?.local_time}</time>
      <${Choice}
        label=${t("display.palette")}
        options=${palettes}
        chosen=${display.palette}
        onChoose=${(name) => choose("palette", name)}
      />
    </header>
  `;
}

// The advice stays in sight while something else covers the main screen. The test id is on one
// element only: on this one when it stands `alone`.
function Glance({ advice, alone }) {
  const [aim, { action }] = [aimOf(advice), advice];
  return html`
    <span>
      ${t(`name.${aim.id}`)}
      <b class=${aim.velocity && "target"} data-testid="glance">
        <data data-testid=${alone ? aim.id : null}>${digits("velocity", aim.velocity)}</data>
        ${aim.velocity != null && ` ${symbol("velocity")}`}
      </b>
    </span>
    ${action && html`<b class=${URGENCY[action]}><${Icon} name=${action} />${named("action", action)}</b>`}
    <span>${t("name.actual")}<b>${quantity("velocity", advice.velocity_m_s)}</b></span>
  `;
}

function Tabs({ frame, view, replay }) {
  const silent = !replay && soundState() !== "on";
  const badges = frame && {
    setup: frame.advice.implied_length_m != null && html`<i class="dot" />`,
    trial: frame.trial && html`<i class="dot" />`,
    alarms: frame.alarms.length > 0 && html`<b class="count">${frame.alarms.length}</b>`,
    health: !healthy(frame) && html`<${Icon} name="low" />`,
    display: silent && html`<${Icon} name="muted" label=${t(`sound.${soundState()}`)} />`,
  };
  return html`
    <nav>
      ${[...VIEWS.keys()].map(
        (name) => html`
          <a
            href="#${name}"
            aria-current=${name === view ? "page" : null}
            data-testid="tab-${name}"
          >
            ${t(`tab.${name}`)}${badges?.[name]}
          </a>
        `,
      )}
    </nav>
  `;
}
