// The line from the pump to the outlet: what it holds, its pressure, and each section's velocity.

import { Empty, Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { digits, fromDisplay, quantity, symbol, toDisplay } from "../units.js";

const TOO_SLOW = ["below_deposit", "bed_building", "plug_risk"];
// As shares of a rating, and of the picture's width for all sections together.
const NEAR_RATING = 0.9;
const EVEN_SHARE = 0.35;
const [LEAST_TOP_KG_M3, DENSITY_STEP] = [1500, 100];

// There are many cells, so each is sent as a list.
const CELL = ["from_m", "to_m", "density_kg_m3", "from_pa", "to_pa", "assumed"];
const cellOf = (values) => Object.fromEntries(CELL.map((key, index) => [key, values[index]]));

// An axis ends on a round number, and so mostly rests while the line runs.
function axisOver(kind, values) {
  const top = toDisplay(kind, 1.08 * Math.max(1, ...values));
  const step = 10 ** Math.floor(Math.log10(top)) / 2;
  return [0, fromDisplay(kind, step * Math.ceil(top / step))];
}

const sectionName = ({ name }) => name ?? t("line.whole");

// A distance as a percentage of the width. A short section is drawn longer, so that a riser shows.
function placer(sections) {
  const lengthM = sections.at(-1).to_m;
  return (atM) => {
    const index = sections.findIndex((each) => atM <= each.to_m);
    const { from_m: from, to_m: to } = sections.at(index);
    const passed = index < 0 ? sections.length : index + (atM - from) / (to - from);
    return 100 * ((EVEN_SHARE * passed) / sections.length + ((1 - EVEN_SHARE) * atM) / lengthM);
  };
}

export function Line({ frame: { picture: sent, advice } }) {
  if (!sent) return html`<${Empty} title=${t("line.none")} />`;
  const picture = { ...sent, cells: sent.cells.map(cellOf) };
  const { sections, cells, water_kg_m3: water } = picture;
  const x = placer(sections);
  // A colour only ever shows where an alarm's cause lies.
  const pressed = (each) =>
    advice.alarms.includes("pressure_high") &&
    each.rating_pa != null &&
    each.highest_pa > NEAR_RATING * each.rating_pa;
  const slow = (each) =>
    advice.alarms.some((alarm) => TOO_SLOW.includes(alarm)) &&
    each.velocity_m_s != null &&
    each.velocity_m_s < each.deposit_m_s;
  const densest = Math.max(LEAST_TOP_KG_M3, ...cells.map((each) => each.density_kg_m3));
  const densities = [water, DENSITY_STEP * Math.ceil(densest / DENSITY_STEP)];
  const [pressures, velocities] = [
    ["pressure", sections.flatMap((each) => [each.rating_pa, each.highest_pa])],
    ["velocity", sections.flatMap((each) => [each.deposit_m_s, each.velocity_m_s])],
  ].map(([kind, values]) => axisOver(kind, values));
  const strip = { x, sections };
  return html`
    <div class="with-aside">
      <section class="card along" data-testid="line-picture">
        <${SideView} x=${x} picture=${picture} densities=${densities} />
        <${Strip} ...${strip} kind="density" range=${densities} draw=${drawDensity(cells)} />
        <${Strip}
          ...${strip}
          kind="pressure"
          range=${pressures}
          zone=${t("line.over_rating")}
          draw=${drawPressure(picture, pressed)}
        />
        <${Strip}
          ...${strip}
          kind="velocity"
          range=${velocities}
          zone=${t("line.under_deposit")}
          draw=${drawVelocity(sections, slow)}
        />
      </section>
      <${Sections} picture=${picture} pressed=${pressed} slow=${slow} />
    </div>
  `;
}

// The pipe by its heights, filled as densely as it is, with the names above it in two rows.
function SideView({ x, picture: { sections, boosters, cells }, densities: [water, top] }) {
  const heights = sections.reduce((all, each) => [...all, all.at(-1) + each.rise_m], [0]);
  const [low, high] = [Math.min(...heights), Math.max(...heights)];
  const y = (atM) => {
    const index = sections.findLastIndex((each) => atM >= each.from_m);
    const { from_m: from, to_m: to, rise_m: rise } = sections[index];
    const height = heights[index] + (rise * (atM - from)) / (to - from);
    return 50 - (60 * (height - (low + high) / 2)) / Math.max(high - low, 10);
  };
  const point = (atM) => `${x(atM)},${y(atM)}`;
  const width = (each) => (each ? x(each.to_m) - x(each.from_m) : 0);
  const label = (each, index) => {
    // A name may reach over half of each neighbour, whose own name is in the other row.
    const spare = Math.min(...[-1, 1].map((side) => width(sections[index + side]) || 8));
    const [left, room] = [x(each.from_m) - spare / 2, width(each) + spare];
    return html`<span style="left: ${left}%; width: ${room}%">${sectionName(each)}</span>`;
  };
  return html`
    <div class="names">${sections.map(label)}</div>
    <div class="side-view">
      <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        <${Joints} x=${x} sections=${sections} />
        ${["wall", "bore"].map(
          (part) =>
            html`<path class=${part} d="M${point(0)} ${sections.map((each) => point(each.to_m)).join(" ")}" />`,
        )}
        ${cells.map(
          (each) =>
            each.density_kg_m3 > water &&
            html`<path
              class="load"
              opacity=${(each.density_kg_m3 - water) / (top - water)}
              d="M${point(each.from_m)} ${point(each.to_m)}"
            />`,
        )}
      </svg>
      ${boosters.map(
        ([name, atM]) => html`<b style="left: ${x(atM)}%; top: ${y(atM)}%">${name}</b>`,
      )}
    </div>
  `;
}

const Joints = ({ x, sections }) =>
  html`<path class="joint" d=${sections.map((each) => `M${x(each.to_m)},0v100`).join("")} />`;

// `draw` gets the helpers `box` and `level`, which take a piece of pipe and values of this kind.
function Strip({ x, sections, kind, range: [low, high], zone, draw }) {
  const y = (value) => 100 * (1 - Math.min(Math.max((value - low) / (high - low), 0), 1));
  const level = (piece, first, last = first) =>
    `${x(piece.from_m)},${y(first)} ${x(piece.to_m)},${y(last)}`;
  const box = (piece, from, to) => `M${level(piece, from)}V${y(to)}H${x(piece.from_m)}z`;
  return html`
    <header class="label">
      <span>${t(`line.${kind}`)} <span class="unit">${symbol(kind)}</span></span>
      ${zone && html`<small><i class="swatch deposit-area" />${zone}</small>`}
    </header>
    <div class="ends"><span>${digits(kind, high)}</span><span>${digits(kind, low)}</span></div>
    <div class="strip" data-testid="line-${kind}">
      <svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label=${t(`line.${kind}`)}>
        <${Joints} x=${x} sections=${sections} />
        ${draw({ box, level })}
      </svg>
    </div>
  `;
}

const drawDensity =
  (cells) =>
  ({ box }) => {
    const boxes = (known) =>
      cells
        .filter((each) => (each.density_kg_m3 != null) === known)
        .map((each) => box(each, each.density_kg_m3 ?? Infinity, 0))
        .join("");
    return html`<path class="held" d=${boxes(true)} /><path class="unknown" d=${boxes(false)} />`;
  };

const drawPressure =
  ({ sections, cells }, pressed) =>
  ({ box, level }) => {
    const trace = (assumed) =>
      cells
        .map((each, index) =>
          each.from_pa != null && each.assumed === assumed
            ? `${cells[index - 1]?.assumed === assumed ? "L" : "M"}${level(each, each.from_pa, each.to_pa)}`
            : "",
        )
        .join("");
    return html`
      ${sections.map(
        (each) =>
          each.rating_pa != null && limit(box(each, each.rating_pa, Infinity), pressed(each)),
      )}
      <path class="trace" d=${trace(false)} /><path class="trace assumed" d=${trace(true)} />
    `;
  };

const drawVelocity =
  (sections, slow) =>
  ({ box, level }) =>
    sections.map(
      (each) => html`
        ${each.deposit_m_s != null && limit(box(each, each.deposit_m_s, 0), slow(each))}
        ${each.velocity_m_s != null && html`<path class="trace" d="M${level(each, each.velocity_m_s)}" />`}
      `,
    );

const limit = (outline, reached) =>
  html`<path class="limit ${reached ? "medium" : ""}" d=${outline} />`;

function Sections({ picture: { sections, cells, assumptions }, pressed, slow }) {
  const against = (kind, value, bound, reached) => html`
    <span class=${reached ? "medium" : null}>
      ${reached && html`<${Icon} name="medium" />`}<b>${digits(kind, value)}</b>
      ${bound != null && ` / ${digits(kind, bound)}`}
    </span>
  `;
  const notes = [
    cells.some((each) => each.density_kg_m3 == null) && t("line.unknown"),
    cells[0].from_pa == null && t("line.no_gauge"),
    ...assumptions.map((each) => named("assumption", each)),
  ];
  return html`
    <aside class="card sections">
      <header class="label">
        <span>${quantity("length", sections.at(-1).to_m)}</span>
        <span>${t("line.pressure_rating", { unit: symbol("pressure") })}</span>
        <span>${t("line.velocity_limit", { unit: symbol("velocity") })}</span>
      </header>
      <ul class="scrolls">
        ${sections.map(
          (each) => html`
            <li data-testid="section">
              <span>${sectionName(each)}</span>
              ${against("pressure", each.highest_pa, each.rating_pa, pressed(each))}
              ${against("velocity", each.velocity_m_s, each.deposit_m_s, slow(each))}
            </li>
          `,
        )}
      </ul>
      <p class="note" data-testid="line-notes">${notes.filter(Boolean).join(" ")}</p>
    </aside>
  `;
}
