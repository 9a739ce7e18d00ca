// What stands in for content that is on its way, absent or broken.

import { el } from "../dom.js";
import { icon } from "./icons.js";

export function loading(lines = 6) {
  const bars = Array.from({ length: lines }, () => el("i"));
  return el("div.skeleton", { role: "status", "aria-label": "Loading" }, bars);
}

export function empty({ symbol = "inbox", title, text, action, heading = "h2" }) {
  return el("div.state", icon(symbol), el(heading, title), text && el("p", text), action && el("div.row", action));
}

export function failure({ title, text, action, heading = "h2" }) {
  const content = [icon("warning"), el(heading, title), el("p", text), action && el("div.row", action)];
  return el("div.state.failed", { role: "alert" }, content);
}

export const notice = (...content) => el("p.notice", content);
export const errorNotice = (message) => el("p.notice.failed", { role: "alert" }, message);
