// The controls above a list. Each is named after the part of the address that it sets.

import { el } from "../dom.js";
import { select } from "./forms.js";
import { icon } from "./icons.js";

export function searchFilter(name, label) {
  return el(
    "label.search",
    icon("search"),
    el("input", { name, type: "search", placeholder: label, "aria-label": label, maxlength: 200 }),
  );
}

/** The first of `choices` is the default, and its value is empty. */
export const choiceFilter = (name, label, choices) => select({ name, "aria-label": label }, choices);

export const dateFilter = (name, label) =>
  el("label.dated", label, el("input", { name, type: "date", max: "9999-12-31" }));

/** Sets the controls of `bar` from `query`. A value that a menu lacks is added, so that no filter acts unseen. */
export function showFilters(bar, query) {
  for (const control of bar.querySelectorAll("[name]")) {
    const value = query[control.name] ?? "";
    if (control.options) offer(control, [[value, value]]);
    if (control.value !== value) control.value = value;
    control.classList.toggle("set", value !== "");
  }
}

/** Adds to a menu those `choices` that it lacks. */
export function offer(menu, choices) {
  const offered = new Set([...menu.options].map((option) => option.value));
  for (const [value, label] of choices) if (!offered.has(value)) menu.append(el("option", { value }, label));
}
