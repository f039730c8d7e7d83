// The learnt resistance of the line, with its uncertainty and the data behind it.

import { Empty, Legend, html } from "../parts.js";
import { Plot, axis, colour, line, rem } from "../plot.js";
import { store } from "../store.js";
import { t } from "../text.js";
import { quantity, symbol, toDisplay } from "../units.js";
import { Basis } from "./basis.js";

const MARKED = ["deposit_velocity_m_s", "critical_velocity_m_s", "setpoint_m_s"];

// The working point is the newest that was learnt from. At other times it is an old one.
const isLearning = ({ status }) => ["learning", "advising"].includes(status);

const pixels = (count) => rem(count) * devicePixelRatio;
const xOf = (plot, velocity) => plot.valToPos(toDisplay("velocity", velocity), "x", true);
const yOf = (plot, pressure) => plot.valToPos(toDisplay("pressure", pressure), "y", true);

// Gives a uPlot hook that draws inside the plot's frame only.
const clipped = (draw) => (plot) => {
  if (!store.frame || !store.curve) return;
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw(plot, ctx, bbox);
  ctx.restore();
};

const drawVelocities = clipped((plot, ctx, { left, top, height }) => {
  const [deposit, critical, setpoint] = MARKED.map((key) => store.frame.advice[key]);
  if (deposit != null) {
    ctx.fillStyle = colour("zone-fill");
    ctx.fillRect(left, top, xOf(plot, deposit) - left, height);
  }
  for (const [velocity, name, widthRem, dashRem] of [
    [deposit, "zone-edge", 0.07, []],
    [critical, "muted", 0.09, [0.35, 0.3]],
    [setpoint, "target", 0.17, []],
  ]) {
    if (velocity == null) continue;
    Object.assign(ctx, { strokeStyle: colour(name), lineWidth: pixels(widthRem) });
    ctx.setLineDash(dashRem.map(pixels));
    ctx.beginPath();
    ctx.moveTo(xOf(plot, velocity), top);
    ctx.lineTo(xOf(plot, velocity), top + height);
    ctx.stroke();
  }
});

const drawPoints = clipped((plot, ctx) => {
  const dot = ([velocity, pressure], radiusRem, fill) => {
    ctx.fillStyle = fill;
    ctx.beginPath();
    ctx.arc(xOf(plot, velocity), yOf(plot, pressure), pixels(radiusRem), 0, 2 * Math.PI);
    ctx.fill();
  };
  const { points, working_point: working } = store.curve;
  const grey = colour("muted");
  for (const point of points) dot(point, 0.15, grey);
  if (working && isLearning(store.frame.advice)) {
    dot(working, 0.6, colour("ink"));
    dot(working, 0.43, colour("card"));
    dot(working, 0.22, colour("ink"));
  }
});

// The band flares at low velocities. The axis follows the curve and the data instead.
function pressureRange() {
  const { friction_pa: curve = [], points = [] } = store.curve ?? {};
  const top = Math.max(1, ...curve, ...points.map(([, pressure]) => pressure));
  return uPlot.rangeNum(0, toDisplay("pressure", top), 0.1, true);
}

// The setpoint may lie beyond the curve's end, and has to stay in sight.
function velocityRange(_, least, most) {
  const marks = MARKED.map((key) => store.frame?.advice[key]).filter((value) => value != null);
  return [
    Math.min(least, ...marks.map((value) => toDisplay("velocity", value - 0.2))),
    Math.max(most, ...marks.map((value) => toDisplay("velocity", value + 0.2))),
  ];
}

const options = () => ({
  padding: [rem(0.6), rem(1), 0, 0],
  scales: { x: { time: false, range: velocityRange }, y: { range: pressureRange } },
  axes: [
    axis({ label: `${t("name.velocity")} (${symbol("velocity")})`, size: rem(1.6), space: rem(4) }),
    axis({
      label: `${t("curve.friction")} (${symbol("pressure")})`,
      size: rem(3),
      space: rem(2.5),
    }),
  ],
  series: [
    {},
    line("band", 0.03),
    line("band", 0.03),
    line("muted", 0.1, [0.1, 0.25]),
    line("ink", 0.16),
  ],
  bands: [{ series: [1, 2], fill: colour("band") }],
  hooks: { drawAxes: [drawVelocities], draw: [drawPoints] },
});

export const Curve = ({ frame, curve }) => html`
  <div class="with-aside">
    <${Resistance} advice=${frame.advice} curve=${curve} />
    <${Basis} frame=${frame} />
  </div>
`;

function Resistance({ advice, curve }) {
  if (!curve) return html`<${Empty} title=${t("curve.none")}>${t("curve.none_help")}<//>`;
  const columns = () => [
    curve.velocity_m_s.map((value) => toDisplay("velocity", value)),
    ...[curve.high_pa, curve.low_pa, curve.water_pa, curve.friction_pa].map((column) =>
      column.map((value) => toDisplay("pressure", value)),
    ),
  ];
  const entries = [
    ["actual-line", t("curve.learnt")],
    ["band-area", t("curve.interval")],
    ["water-line", t("curve.water")],
    ["data-dot", t("curve.data")],
    ["working-dot", t("curve.working")],
    ["setpoint-line", t("name.setpoint_short")],
    ["critical-line", t("name.critical_short")],
    ["deposit-area", t("name.deposit_short")],
  ];
  const title = t("curve.title", { share: quantity("share", curve.concentration) });
  const revision = [curve, advice.status, ...MARKED.map((key) => advice[key])];
  return html`
    <section class="card curve">
      <h2>${title}</h2>
      <${Plot}
        id="curve"
        label=${title}
        options=${options}
        columns=${columns}
        revision=${revision}
      />
      <${Legend} entries=${entries} />
    </section>
  `;
}
