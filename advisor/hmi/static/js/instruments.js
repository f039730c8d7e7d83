// The ship's instruments: what each is called, and what it reads.

import { named, t } from "./text.js";

const KEYS = { velocity: "velocity_m_s", density: "density_kg_m3", pressure: "pressure_drop_pa" };

export const kindOf = (signal) => (signal.endsWith("stream_pressure") ? "pressure" : signal);

// The signal "pressure" is one gauge at the pump, or the drop between two.
export const gaugeName = (signal, frame) =>
  signal === "pressure" ? t(`gauge.${frame?.pressure_kind ?? "unknown"}`) : named("gauge", signal);

// In the order of the flow. Where two gauges are read, their difference is on the Health view.
export function gaugesOf(frame) {
  const fitted = (signal) => frame && signal in frame.readings;
  const line = ["upstream_pressure", "downstream_pressure"].filter(fitted);
  return [...["suction_pressure"].filter(fitted), ...(line.length ? line : ["pressure"])];
}

// A meter that is out of service shows what it reads, with its `fault` to say so. A lost PLC is not
// three faulty meters.
export function readingOf(signal, frame) {
  if (!frame || frame.advice.status === "no_data") return {};
  const fault =
    frame.meters.find((each) => each.meter === signal)?.fault ??
    frame.advice.signal_faults.find((text) => text.startsWith(`${signal}:`))?.split(":")[1];
  const unused = fault === "out_of_service";
  const value = signal in KEYS && !unused ? frame.advice[KEYS[signal]] : frame.readings[signal];
  return { value, fault, unused };
}
