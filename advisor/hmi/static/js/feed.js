// Asks the service for its state, and takes the frame away when its time is up.
//
// An answer says how much longer its frame may be shown. That time is counted from when the
// request left, so an answer that was held up on the way cannot pass for fresh, and the panel's
// idea of the date does not matter.

import { request } from "./request.js";
import { display, store, update } from "./store.js";

const POLL_MS = 500;
const LONGEST_SILENCE_MS = 4000;
const RECENT_MS = 1500;

let lease = null;
let expiry = null;
let deadMan = null;

// The monotonic clock stands still while a tablet sleeps, and the other can be set back. Going by
// the larger of the two errs towards a blank.
function stopwatch() {
  const [monotonicMs, wallMs] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - monotonicMs, Date.now() - wallMs);
}

function silenceOf(state) {
  if (!state.started) return "starting";
  return state.replay ? "replay_over" : "stalled";
}

function expireIfDue() {
  clearTimeout(expiry);
  if (!lease) return;
  const leftMs = lease.forMs - lease.ageMs();
  if (leftMs > 0) {
    expiry = setTimeout(expireIfDue, leftMs);
    return;
  }
  const answering = lease.ageMs() < RECENT_MS;
  update({ frame: null, silence: answering ? silenceOf(lease.state) : "no_link" });
  deadMan?.cancel();
}

// Fades the page unless it is armed again in time. The compositor does so even if this script hangs.
function armDeadMan(leftMs) {
  deadMan?.cancel();
  const timing = { delay: leftMs + 500, duration: 100, fill: "forwards" };
  deadMan = document.body.animate({ opacity: [1, 0] }, timing);
}

function accept(state, ageMs) {
  if (state.version !== display.version) location.reload();
  lease = { state, ageMs, forMs: Math.min(state.show_for_s * 1000, LONGEST_SILENCE_MS) };
  Object.assign(store, { replay: state.replay, access: state.access });
  const leftMs = lease.forMs - ageMs();
  if (leftMs > 0) {
    armDeadMan(leftMs);
    update({ frame: state.frame, silence: null });
  }
}

// The trend and the curve are large, so each is fetched only when it is in view and has changed.
const fetched = { trend: null, curve: null };
let fetching = false;

export async function fetchPlot() {
  const { frame, view } = store;
  if (!frame || fetching || !["overview", "curve"].includes(view)) return;
  const [key, path, version] =
    view === "curve"
      ? ["curve", "page/curve", frame.curve_version]
      : ["trend", `page/trend/${display.span}`, frame.trend_versions[display.span]];
  const wanted = `${lease.state.instance} ${path} ${version}`;
  if (fetched[key] === wanted) return;
  fetching = true;
  const { ok, data } = await request(path);
  fetching = false;
  fetched[key] = ok ? wanted : null;
  update({ [key]: ok ? data : null });
}

async function poll() {
  try {
    const ageMs = stopwatch();
    const { ok, data } = await request("page/state");
    if (ok) accept(data, ageMs);
    else if (!lease) update({ silence: "no_link" });
    expireIfDue();
    fetchPlot();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

export function startFeed() {
  // A hidden tab's timers are slowed down.
  document.addEventListener("visibilitychange", expireIfDue);
  poll();
}
