// Sends an operator's change to the service, asking for the PIN first where that is due.

import { askIfSure, askNumber, closeDialog } from "./dialogs.js";
import { html } from "./parts.js";
import { request } from "./request.js";
import { DOUBLE_TAP_MS, remember, store, update } from "./store.js";
import { named, t } from "./text.js";
import { duration, quantity } from "./units.js";

const PATIENCE_MS = 8000;
const NOTICE_MS = { done: 2500, unkept: 10000, refused: 10000 };

let noticeTimer = null;

const post = (path, body) => request(path, { body, timeoutMs: PATIENCE_MS });

export const mayChange = () =>
  Boolean(store.frame) && ["locked", "unlocked"].includes(store.access);

export function notify(kind, text) {
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => update({ notice: null }), NOTICE_MS[kind]);
  update({ notice: { kind, text } });
}

function explain({ code, error, wait_s: waitS }) {
  if (waitS)
    return t(code === "wait" ? "refusal.wait" : "refusal.wrong_pin_wait", {
      wait: duration(waitS),
    });
  return named("refusal", code, null) ?? t("refusal.other", { error });
}

export function askPin(then = () => {}) {
  const onEnter = async (pin) => {
    const asking = store.dialog;
    const { ok, data } = await post("page/unlock", { pin });
    if (!ok) return explain(data);
    remember("token", data.token);
    update({ access: "unlocked" });
    // The operator may have cancelled while the PIN was being checked.
    if (store.dialog === asking) {
      closeDialog();
      then();
    }
    return null;
  };
  askNumber({ title: t("pin.title"), help: t("pin.help"), secret: true, longest: 12, onEnter });
}

export async function lockPanel() {
  await post("page/lock", {});
  remember("token", "");
  update({ access: "locked" });
}

// The name that an event's texts go by.
export const kindOfEvent = ({ kind, seen }) => (seen === false ? "bed_withdrawn" : kind);

function confirm(event, kept) {
  const kind = kindOfEvent(event);
  const untilSignal = kind === "route" && store.frame?.route_signal === "lost";
  const done = t(untilSignal ? "done.route_until_signal" : `done.${kind}`);
  if (kept || kind === "acknowledge") notify("done", done);
  else if (kind === "stop_reason") notify("unkept", t("done.stop_reason_unkept"));
  else notify("unkept", t("done.unkept", { done }));
}

async function send(event) {
  update({ busy: true });
  const { ok, data } = await post("page/event", event);
  // A second tap must not hit the button that takes the first one's place, such as the next alarm's.
  setTimeout(() => update({ busy: false }), DOUBLE_TAP_MS);
  if (ok) confirm(event, data.kept);
  else if (data.code === "locked") askPin(() => send(event));
  else notify("refused", explain(data));
}

// A soil or a route that lowers the deposit limit is asked about first.
export function change(event) {
  const go = () => (store.access === "locked" ? askPin(() => send(event)) : send(event));
  if (!["soil", "route"].includes(event.kind)) return go();
  const limits = store.frame?.deposit_limits;
  if (!limits) return notify("refused", t("refusal.no_answer"));
  const after = limits[event.kind][event.soil_class ?? event.route];
  if (!(after < limits.now)) return go();
  const name = event.route ?? named("soil", event.soil_class);
  const [from, to] = [limits.now, after].map((limit) => quantity("velocity", limit, 1));
  askIfSure(name, t("setup.lowers_limit", { from, to }), t("setup.confirm", { value: name }), go);
}

// A button that makes a change, or asks for one. A panel that may change nothing has none.
export const ChangeButton = ({ event, onClick = () => change(event), children, ...more }) =>
  mayChange() &&
  html`<button disabled=${store.busy} onClick=${onClick} ...${more}>${children}</button>`;
