// Tables and their paging.

import { el, refill } from "../dom.js";
import { count } from "../format.js";

/**
 * A column is `{title, cell(row), kind}`, where `kind` names classes of table.css; an absent column is skipped.
 * With `opens`, a click anywhere on a row follows the row's first link.
 */
export function table(label, columns, rows, { opens = false, isNew = () => false } = {}) {
  const shown = columns.filter(Boolean);
  const head = el(
    "tr",
    shown.map(({ title, kind }) => el("th", { scope: "col", class: kind }, title)),
  );
  const body = rows.map((row) => {
    const line = el(
      "tr",
      shown.map(({ cell, kind }) => el("td", { class: kind }, cell(row))),
    );
    line.classList.toggle("opens", opens);
    line.classList.toggle("arrived", isNew(row));
    if (opens) line.addEventListener("click", followFirstLink);
    return line;
  });
  return el("div.table-frame", el("table", { "aria-label": label }, el("thead", head), el("tbody", body)));
}

function followFirstLink(event) {
  if (event.target.closest("a, button, label") || !getSelection().isCollapsed) return;
  event.currentTarget.querySelector("a")?.click();
}

/** A table of rows that are all at hand, shown a page at a time. */
export function pagedTable(label, columns, rows, { pageSize = 15, ...options } = {}) {
  const frame = el("div");
  const show = (page) => {
    const slice = rows.slice((page - 1) * pageSize, page * pageSize);
    const paging = rows.length > pageSize && pager({ page, pageSize, total: rows.length, onPage: show });
    refill(frame, table(label, columns, slice, options), paging);
  };
  show(1);
  return frame;
}

export function pager({ page, pageSize, total, onPage }) {
  const last = Math.min(page * pageSize, total);
  // aria-disabled, because a disabled button would drop the keyboard's place on the last page.
  const step = (label, to, possible) =>
    el(
      "button.button.compact",
      { type: "button", "data-key": label, "aria-disabled": String(!possible), onclick: () => possible && onPage(to) },
      label,
    );
  return el(
    "div.pager",
    el("span", `${count((page - 1) * pageSize + 1)}–${count(last)} of ${count(total)}`),
    el("div.row", step("Previous", page - 1, page > 1), step("Next", page + 1, last < total)),
  );
}
