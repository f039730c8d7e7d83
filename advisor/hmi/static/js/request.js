// Requests to the service. None can hang for ever.

import { recall } from "./store.js";

export async function request(path, { body, timeoutMs = 3000 } = {}) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  const headers = { "X-Panel-Token": recall("token") ?? "" };
  const post = body && {
    method: "POST",
    body: JSON.stringify(body),
    headers: { ...headers, "Content-Type": "application/json" },
  };
  try {
    const response = await fetch(path, { headers, signal: abort.signal, ...post });
    return { ok: response.ok, data: await response.json() };
  } catch {
    return { ok: false, data: { code: "no_answer" } };
  } finally {
    clearTimeout(timer);
  }
}
