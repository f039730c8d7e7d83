// What the crew may change: the soil class, the line's length and its route. It also reports a bed.

import { ChangeButton, askPin, change, lockPanel, notify } from "../changes.js";
import { askChoice, askIfSure, askNumber } from "../dialogs.js";
import { Figure, html } from "../parts.js";
import { store } from "../store.js";
import { named, t } from "../text.js";
import { digits, fromDisplay, quantity, symbol, toDisplay } from "../units.js";
import { ChangeList, stated } from "./change_list.js";

const SOILS = ["mud", "silt", "silty_sand", "fine_sand", "medium_sand", "coarse_sand", "gravel"];
const LONGEST_M = 50000;
const USUAL_CHANGE = 0.25;

export function askSoil() {
  const { soil_class: inForce, implied_soil_class: implied } = store.frame.advice;
  const inFile = store.frame.overrides.find((each) => each.kind === "soil")?.before.class;
  askChoice({
    title: t("name.soil"),
    help: t("setup.soil_help"),
    options: SOILS.map((soil) => [
      soil,
      named("soil", soil),
      (soil === implied && t("setup.implied")) ||
        (soil === inForce && t("setup.is_back")) ||
        (soil === inFile && t("setup.as_in_file")),
    ]),
    chosen: inForce,
    onChoose: (soil) => change({ kind: "soil", soil_class: soil }),
  });
}

// A limit is rounded inwards, so that the number shown is one that the keypad takes.
const whole = (round, lengthM) =>
  quantity("length", fromDisplay("length", round(toDisplay("length", lengthM))));

// `then` gets the section in which pipe was added or taken off, if the line has named ones.
function askSection({ sections }, then) {
  if (!sections.length) return then();
  return askChoice({
    title: t("setup.section"),
    help: t("setup.section_help"),
    options: sections.map((each) => [each, each.name, quantity("length", each.length_m)]),
    onChoose: then,
  });
}

function askLength(line, section) {
  const [{ length_m: nowM, route }, { shortest_m: shortestM }] = [line, section ?? line];
  const now = quantity("length", nowM);
  const onEnter = (typed) => {
    const lengthM = fromDisplay("length", Number(typed));
    if (lengthM < shortestM || lengthM > LONGEST_M) {
      const low = whole(Math.ceil, shortestM);
      return t("setup.length_range", { low, high: whole(Math.floor, LONGEST_M) });
    }
    const submit = () => change({ kind: "length", length_m: lengthM, route, section: section?.name });
    const length = quantity("length", lengthM);
    if (length === now) {
      notify("done", t("setup.length_same", { length }));
    } else if (Math.abs(lengthM / nowM - 1) <= USUAL_CHANGE) {
      submit();
    } else {
      // A digit too many or too few is the likely slip.
      const help = t("setup.length_jump", { now, length });
      askIfSure(t("setup.length"), help, t("setup.confirm", { value: length }), submit);
    }
    return null;
  };
  askNumber({
    title: t("setup.length"),
    help: t("setup.length_now", { now }),
    unit: symbol("length"),
    longest: 6,
    onEnter,
  });
}

function askRoute({ route, routes }) {
  askChoice({
    title: t("setup.route"),
    help: t("setup.route_help"),
    options: routes.map((name) => [name, name]),
    chosen: route,
    onChoose: (name) => name !== route && change({ kind: "route", route: name }),
  });
}

const askBedSeen = () =>
  askIfSure(t("setup.bed"), t("setup.bed_help"), t("setup.bed_confirm"), () =>
    change({ kind: "bed_seen" }),
  );

const askBedWithdrawn = () =>
  askIfSure(
    t("setup.bed_withdraw"),
    t("setup.bed_withdraw_help"),
    t("setup.bed_withdraw_confirm"),
    () => change({ kind: "bed_seen", seen: false }),
  );

// Choosing the site file's own value again brings back all that the file says of it.
const undoing = ({ kind, route, before }) =>
  ({
    soil: { kind, soil_class: before?.class },
    length: { kind, length_m: before, route },
    route: { kind, route: before },
  })[kind];

const Remark = ({ id, text, label, ...button }) => html`
  <div class="remark" data-testid=${id}>
    <p>${text}</p>
    <${ChangeButton} ...${button}>${label}<//>
  </div>
`;

function Override({ override }) {
  const value = stated(override.kind, override.before);
  const text = override.route
    ? t("setup.in_file_for", { value, route: override.route })
    : t("setup.in_file", { value });
  return html`
    <${Remark}
      id="override-${override.kind}"
      text=${text}
      event=${undoing(override)}
      label=${t("setup.undo")}
    />
  `;
}

function ImpliedLength({ impliedM, line }) {
  const lengthM = fromDisplay("length", Math.round(toDisplay("length", impliedM) / 10) * 10);
  const length = quantity("length", lengthM);
  const event = { kind: "length", length_m: lengthM, route: line.route };
  return html`
    <${Remark}
      id="implied-length"
      text=${t("setup.implied_length", { length })}
      onClick=${() => askSection(line, (section) => change({ ...event, section: section?.name }))}
      label=${t("setup.take_length", { length })}
    />
  `;
}

const Setting = ({ onChange, action = t("setup.change"), children, ...figure }) => html`
  <li>
    <div class="setting">
      <${Figure} ...${figure} />
      ${
        onChange &&
        html`<${ChangeButton} data-testid="change-${figure.id}" onClick=${onChange}>${action}<//>`
      }
    </div>
    ${children}
  </li>
`;

// What the beds that were seen do to the deposit limit, and what the last report changed.
function Bed({ frame: { advice, bed_limit_m_s: limitMS, bed_report: report } }) {
  if (limitMS == null)
    return report && html`<div class="remark"><p>${t("setup.bed_unplaced")}</p></div>`;
  const [limit, before] = [limitMS, report?.before_m_s].map((each) => quantity("velocity", each, 1));
  const effect = report?.before_m_s == null ? "holds" : limit === before ? "same" : "raised";
  const overruled = advice.deposit_velocity_m_s != null && advice.deposit_basis !== "bed_seen";
  return html`
    <${Remark}
      id="bed"
      text="${t(`setup.bed_${effect}`, { limit, before })} ${overruled ? t("setup.bed_under") : ""}"
      label=${t("setup.bed_withdraw")}
      onClick=${askBedWithdrawn}
    />
  `;
}

function Access({ access, storage }) {
  const keeping = !storage ? "none" : storage.ok ? "ok" : "failing";
  return html`
    <aside class="card access" data-testid="access">
      <div>
        <h2>${t(`access.${access}`)}</h2>
        <p>
          ${t(`access_help.${access}`)}${" "}
          ${["locked", "unlocked"].includes(access) && t(`keeping.${keeping}`)}
        </p>
      </div>
      ${access === "locked" && html`<button onClick=${() => askPin()}>${t("setup.unlock")}</button>`}
      ${access === "unlocked" && html`<button onClick=${lockPanel}>${t("setup.lock")}</button>`}
    </aside>
  `;
}

export function Setup({ frame, access, changes }) {
  const { advice, line, route_signal: signal } = frame;
  const implied = advice.implied_soil_class;
  const soilNotes = [
    line.d50_mm != null && quantity("grain", line.d50_mm),
    t("setup.kv", { kv: advice.kv.toFixed(2) }),
    implied && t("overview.implied", { soil: named("soil", implied).toLowerCase() }),
  ];
  const overrides = (kind) =>
    frame.overrides
      .filter((each) => each.kind === kind)
      .map((each) => html`<${Override} override=${each} />`);
  return html`
    <div class="setup">
      <ul class="card settings scrolls">
        <${Setting}
          id="soil-class"
          label=${t("name.soil")}
          value=${named("soil", advice.soil_class)}
          note=${soilNotes.filter(Boolean).join(" · ")}
          onChange=${askSoil}
        >
          ${overrides("soil")}
        <//>
        <${Setting}
          id="length"
          label=${t("setup.length")}
          value=${digits("length", line.length_m)}
          unit=${symbol("length")}
          note=${t("setup.bore", { bore: quantity("bore", line.diameter_m) })}
          onChange=${() => askSection(line, (section) => askLength(line, section))}
        >
          ${
            advice.implied_length_m != null &&
            html`<${ImpliedLength} impliedM=${advice.implied_length_m} line=${line} />`
          }
          ${overrides("length")}
        <//>
        ${
          line.routes.length > 0 &&
          html`<${Setting}
            id="route"
            label=${t("setup.route")}
            value=${line.route}
            note=${t(`route_signal.${signal}`)}
            onChange=${line.routes.length > 1 && signal !== "decides" && (() => askRoute(line))}
          >
            ${signal !== "decides" && overrides("route")}
          <//>`
        }
        <${Setting}
          id="deposit"
          label=${t("name.deposit")}
          value=${digits("velocity", advice.deposit_velocity_m_s)}
          unit=${symbol("velocity")}
          note=${advice.deposit_basis && named("deposit_basis", advice.deposit_basis)}
          action=${t("setup.bed")}
          onChange=${askBedSeen}
        >
          <${Bed} frame=${frame} />
        <//>
      </ul>
      <${ChangeList} changes=${changes} />
      <${Access} access=${access} storage=${frame.links.storage} />
    </div>
  `;
}
