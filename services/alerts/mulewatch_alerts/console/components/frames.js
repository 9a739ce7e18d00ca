// The frames that pages are put together from.

import { el } from "../dom.js";

export function pageHeader({ trail, title, badges, subtitle, actions }) {
  return el(
    "header.page-header",
    el(
      "div",
      trail &&
        el(
          "nav.breadcrumb",
          { "aria-label": "Breadcrumb" },
          el("a", { href: trail.href }, trail.parent),
          "/",
          el("span", trail.here),
        ),
      el("div.row", el("h1", title), badges),
      subtitle && el("p.muted", subtitle),
    ),
    actions && el("div.row", actions),
  );
}

export function panel({ title, aside }, ...content) {
  const note = typeof aside === "string" ? el("span.muted.small", aside) : aside;
  return el("section.panel", { "aria-label": title }, el("header", el("h2", title), note), content);
}

export const padded = (...content) => el("div.panel-body", content);

/** A strip of headline figures, each `{label, value, note}`. */
export function figures(items) {
  const figure = ({ label, value, note }) =>
    el("div", el("dt", label), el("dd.value", value), note && el("dd.note", note));
  return el("dl.panel.figures", items.filter(Boolean).map(figure));
}

/** A list of `[name, value]` pairs. */
export function facts(pairs) {
  return el(
    "dl.facts",
    pairs.filter(Boolean).map(([name, value]) => [el("dt", name), el("dd", value)]),
  );
}
