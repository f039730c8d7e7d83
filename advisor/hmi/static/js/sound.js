// Sounds a high alarm until it is acknowledged.

import { display, update } from "./store.js";

const PITCH_HZ = 880;
const BEEPS_AT_S = [0, 0.3, 0.6];
const BEEP_S = 0.18;
const REPEAT_MS = 2000;

let audio = null;
let repeat = null;

// Most browsers keep a page silent until it has been touched.
export const soundState = () =>
  display.sound === "off" ? "off" : audio?.state === "running" ? "on" : "blocked";

function beep() {
  for (const afterS of BEEPS_AT_S) {
    const tone = new OscillatorNode(audio, { frequency: PITCH_HZ, type: "triangle" });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + afterS);
    tone.stop(audio.currentTime + afterS + BEEP_S);
  }
}

export function sound(wanted) {
  if (!wanted || soundState() !== "on") {
    clearInterval(repeat);
    repeat = null;
  } else if (!repeat) {
    repeat = setInterval(beep, REPEAT_MS);
    beep();
  }
}

export function startSound() {
  audio = new AudioContext();
  audio.onstatechange = () => update();
  for (const touch of ["click", "keydown"]) addEventListener(touch, () => audio.resume());
}
