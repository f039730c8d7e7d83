// Asks the service for its state, and takes the frame away when its time is up.
//
// An answer says how much longer its frame may be shown. That time is counted from when the
// request left, so an answer that was held up on the way cannot pass for fresh, and the panel's
// idea of the date does not matter.

import { request } from "./request.js";
import { display, recall, store, update } from "./store.js";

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

// A replay's server goes away when it is over, which is no fault.
function silenceOf(state, answering) {
  if (state.final) return "replay_finished";
  if (state.replay && (state.started || !answering)) return "replay_over";
  if (!answering) return "no_link";
  return state.started ? "stalled" : "starting";
}

function expireIfDue() {
  clearTimeout(expiry);
  if (!lease) return;
  const leftMs = lease.forMs - lease.ageMs();
  if (leftMs > 0) {
    expiry = setTimeout(expireIfDue, leftMs);
    return;
  }
  update({ frame: null, silence: silenceOf(lease.state, lease.ageMs() < RECENT_MS) });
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
  const shifts = state.replay ? ((state.final ?? state.frame)?.shifts ?? store.shifts) : null;
  Object.assign(store, { replay: state.replay, access: state.access, shifts });
  const leftMs = lease.forMs - ageMs();
  if (leftMs > 0) {
    armDeadMan(leftMs);
    update({ frame: state.frame, silence: null });
  }
}

// These are large, so each is fetched only when it is in view and has changed.
const ON_DEMAND = {
  overview: (of) => ["trend", `page/trend/${display.span}`, of.trend_versions[display.span]],
  curve: (of) => ["curve", "page/curve", of.curve_version],
  setup: (of) => ["changes", "page/changes", of.changes_version],
};
const fetched = {};
let fetching = false;

export async function fetchForView() {
  const final = lease?.state.final;
  const [versions, part] = [store.frame ?? final, ON_DEMAND[final ? "overview" : store.view]];
  if (!versions || !part || fetching) return;
  const [key, path, version] = part(versions);
  const wanted = `${lease.state.instance} ${path} ${version}`;
  if (fetched[key] === wanted) return;
  fetching = true;
  const { ok, data } = await request(path);
  fetching = false;
  if (!ok && final) return;
  fetched[key] = ok ? wanted : null;
  update({ [key]: ok ? data : null });
}

async function poll() {
  try {
    const [ageMs, token] = [stopwatch(), recall("token")];
    const { ok, data } = await request("page/state");
    // An answer to a request from before the PIN was given must not lock the panel again.
    if (ok) accept(token === recall("token") ? data : { ...data, access: store.access }, ageMs);
    else if (!lease) update({ silence: "no_link" });
    expireIfDue();
    fetchForView();
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

export function startFeed() {
  // A hidden tab's timers are slowed down.
  document.addEventListener("visibilitychange", expireIfDue);
  poll();
}
