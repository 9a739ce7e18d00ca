// A passing word that an action worked, or why it did not.

import { el } from "../dom.js";

const SHOWN_MS = 4000;
const FAILURE_SHOWN_MS = 10_000;

export const toasts = el("div.toasts", { role: "status" });

export function toast(message, { failed = false } = {}) {
  const line = el(failed ? "p.toast.failed" : "p.toast", message);
  toasts.replaceChildren(line);
  setTimeout(() => line.remove(), failed ? FAILURE_SHOWN_MS : SHOWN_MS);
}
