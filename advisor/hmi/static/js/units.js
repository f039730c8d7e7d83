// Numbers as the ship's gauges show them. The service speaks SI.

import { display } from "./store.js";
import { t } from "./text.js";

export const UNKNOWN = "– –";

const FOOT_M = 0.3048;
const SHORT_TON_T = 0.90718474;
const MILE_KM = 1.609344;

// Each unit is [its symbol, its size in the service's unit, decimals].
const METRIC = {
  velocity: ["m/s", 1, 1],
  density: ["t/m³", 1000, 2],
  length: ["m", 1, 0],
  bore: ["mm", 0.001, 0],
  mass: ["t", 1, 0],
  volume: ["m³", 1, 0],
  production: ["t/h", 1, 0],
  output: ["m³/h", 1, 0],
  pump_speed: ["rpm", 1, 0],
  pump_power: ["kW", 1, 0],
  energy: ["kWh/t·km", 1, 2],
  grain: ["mm", 1, 2],
  share: ["%", 0.01, 0],
};
const US = {
  ...METRIC,
  velocity: ["ft/s", FOOT_M, 1],
  density: ["SG", 1000, 2],
  pressure: ["psi", 6894.757, 0],
  suction_pressure: ["psi", 6894.757, 1],
  length: ["ft", FOOT_M, 0],
  bore: ["in", 0.0254, 1],
  mass: ["ton", SHORT_TON_T, 0],
  volume: ["yd³", (3 * FOOT_M) ** 3, 0],
  production: ["ton/h", SHORT_TON_T, 0],
  output: ["yd³/h", (3 * FOOT_M) ** 3, 0],
  pump_power: ["hp", 0.7457, 0],
  energy: ["kWh/ton·mi", 1 / (SHORT_TON_T * MILE_KM), 2],
};
// A vacuum has less than one bar to move in, so it is shown more finely.
const PRESSURES = {
  pressure: { bar: ["bar", 1e5, 1], kPa: ["kPa", 1e3, 0], MPa: ["MPa", 1e6, 2] },
  suction_pressure: { bar: ["bar", 1e5, 2], kPa: ["kPa", 1e3, 0], MPa: ["MPa", 1e6, 3] },
};

function unitOf(kind) {
  if (display.units === "us") return US[kind];
  return PRESSURES[kind]?.[display.pressure] ?? METRIC[kind];
}

export const symbol = (kind) => unitOf(kind)[0];
export const toDisplay = (kind, value) => (value == null ? null : value / unitOf(kind)[1]);
export const fromDisplay = (kind, value) => value * unitOf(kind)[1];

export function digits(kind, value, extraDecimals = 0) {
  if (value == null) return UNKNOWN;
  // In binary 5.35 lies just under itself, and would round down.
  const text = (toDisplay(kind, value) + 1e-9).toFixed(unitOf(kind)[2] + extraDecimals);
  // Thousands are set off by a narrow space: a comma is a decimal mark to half the crews.
  const grouped = text.replace(/^-?\d{5,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f"));
  return grouped.replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}

export function quantity(kind, value, extraDecimals = 0) {
  return value == null ? UNKNOWN : `${digits(kind, value, extraDecimals)}\u00a0${symbol(kind)}`;
}

export function countdown(seconds) {
  if (seconds == null) return UNKNOWN;
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export function duration(seconds) {
  if (seconds == null) return UNKNOWN;
  if (seconds > 0 && seconds < 59.5) return t("time.seconds", { s: Math.round(seconds) });
  const minutes = Math.round(seconds / 60);
  const [h, min] = [Math.floor(minutes / 60), minutes % 60];
  if (!h) return t("time.minutes", { min });
  return t(min ? "time.hours_minutes" : "time.hours", { h, min });
}
