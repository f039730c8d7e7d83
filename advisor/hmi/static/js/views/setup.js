// What the crew may change: the soil class, the line's length and its route.

import { askPin, change, lockPanel, mayChange } from "../changes.js";
import { askChoice, askNumber } from "../dialogs.js";
import { Figure, html } from "../parts.js";
import { store } from "../store.js";
import { named, t } from "../text.js";
import { digits, fromDisplay, quantity, symbol, toDisplay } from "../units.js";

const SOILS = ["mud", "silt", "silty_sand", "fine_sand", "medium_sand", "coarse_sand", "gravel"];
const LONGEST_M = 50000;
const USUAL_CHANGE = 0.25;

export function askSoil() {
  const { soil_class: stated, implied_soil_class: implied } = store.frame.advice;
  askChoice({
    title: t("name.soil"),
    help: t("setup.soil_help"),
    options: SOILS.map((soil) => [
      soil,
      named("soil", soil),
      soil === implied && t("setup.implied"),
    ]),
    chosen: stated,
    // Choosing the same class again would still drop the survey's grain size.
    onChoose: (soil) => soil !== stated && change({ kind: "soil", soil_class: soil }),
  });
}

// A limit is rounded inwards, so that the number shown is one that the keypad takes.
const whole = (round, lengthM) =>
  quantity("length", fromDisplay("length", round(toDisplay("length", lengthM))));

function askLength({ length_m: nowM, shortest_m: shortestM, route }) {
  const now = quantity("length", nowM);
  const onEnter = (typed) => {
    const lengthM = fromDisplay("length", Number(typed));
    if (lengthM < shortestM || lengthM > LONGEST_M) {
      const low = whole(Math.ceil, shortestM);
      return t("setup.length_range", { low, high: whole(Math.floor, LONGEST_M) });
    }
    const submit = () => change({ kind: "length", length_m: lengthM, route });
    if (Math.abs(lengthM / nowM - 1) <= USUAL_CHANGE) {
      submit();
    } else {
      // A digit too many or too few is the likely slip.
      const length = quantity("length", lengthM);
      const options = [[true, t("setup.length_confirm", { length })]];
      askChoice({
        title: t("setup.length"),
        help: t("setup.length_jump", { now, length }),
        options,
        onChoose: submit,
      });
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

const Setting = ({ onChange, ...figure }) => html`
  <li>
    <${Figure} ...${figure} />
    ${
      mayChange() &&
      onChange &&
      html`<button data-testid="change-${figure.id}" onClick=${onChange}>
        ${t("setup.change")}
      </button>`
    }
  </li>
`;

export function Setup({ frame: { advice, line }, access }) {
  const implied = advice.implied_soil_class;
  const soilNotes = [
    t("setup.kv", { kv: advice.kv.toFixed(2) }),
    implied && t("overview.implied", { soil: named("soil", implied).toLowerCase() }),
  ];
  return html`
    <div class="with-aside">
      <ul class="card settings">
        <${Setting}
          id="soil-class"
          label=${t("name.soil")}
          value=${named("soil", advice.soil_class)}
          note=${soilNotes.filter(Boolean).join(" · ")}
          onChange=${askSoil}
        />
        <${Setting}
          id="length"
          label=${t("setup.length")}
          value=${digits("length", line.length_m)}
          unit=${symbol("length")}
          note=${t("setup.bore", { bore: quantity("bore", line.diameter_m) })}
          onChange=${() => askLength(line)}
        />
        <${Setting}
          id="route"
          label=${t("setup.route")}
          value=${line.route ?? t("setup.one_route")}
          onChange=${line.routes.length > 1 && (() => askRoute(line))}
        />
      </ul>
      <aside class="card access" data-testid="access">
        <h2>${t(`access.${access}`)}</h2>
        <p>${t(`access_help.${access}`)}</p>
        ${access === "locked" && html`<button onClick=${() => askPin()}>${t("setup.unlock")}</button>`}
        ${access === "unlocked" && html`<button onClick=${lockPanel}>${t("setup.lock")}</button>`}
      </aside>
    </div>
  `;
}
