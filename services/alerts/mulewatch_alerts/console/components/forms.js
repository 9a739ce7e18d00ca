// Buttons, fields, and forms that show why they were refused.

import { el, fill } from "../dom.js";
import { icon } from "./icons.js";
import { errorNotice } from "./states.js";

/** `look` names classes of controls.css, such as "primary". */
export function button(label, onclick, look = "") {
  return el(`button.button${look && `.${look}`}`, { type: "button", onclick }, label);
}

export const downloadLink = (label, href) => el("a.button", { href, download: true }, icon("download"), label);

export function field(label, control, hint) {
  return el("label.field", el("span", label), control, hint && el("span.muted.small", hint));
}

export function reasonField({ required = true } = {}) {
  const reason = el("textarea", { name: "reason", rows: 3, maxlength: 10_000, required });
  return field(required ? "Reason" : "Reason (optional)", reason, "Kept in the audit trail.");
}

/** `choices` are `[value, label]` pairs. */
export function select(attributes, choices, chosen) {
  return el(
    "select",
    attributes,
    choices.map(([value, label]) => el("option", { value, selected: value === chosen }, label)),
  );
}

/** A form that calls `submit(values)`, one call at a time. If that throws, the reason shows and what was typed stays. */
export function form({ fields, footer, submit }) {
  const problem = el("div", { hidden: true });
  const element = el("form.stack", fields, problem, footer);
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    problem.hidden = true;
    try {
      await submit(Object.fromEntries(new FormData(element, event.submitter)));
      element.reset();
    } catch (error) {
      fill(problem, errorNotice(error.message)).hidden = false;
    } finally {
      element.ariaBusy = null;
    }
  });
  return element;
}
