// A modal form, for a decision that needs a reason or a second look.

import { el } from "../dom.js";
import { button, form } from "./forms.js";

/** `further` labels a second way to submit, which adds `further` to the values. */
export function openDialog({ title, text, fields, action, further, submit }) {
  const dialog = el("dialog", { "aria-labelledby": "dialog-title", onclose: () => leave(dialog) });
  dialog.append(
    form({
      fields: [el("div", el("h2", { id: "dialog-title" }, title), el("p.muted", text)), fields],
      footer: el(
        "footer.row",
        button("Cancel", () => dialog.close()),
        el("button.button.primary", action),
        further && el("button.button.primary", { name: "further", value: "yes" }, further),
      ),
      submit: async (values) => {
        await submit(values);
        dialog.close();
      },
    }),
  );
  document.body.append(dialog);
  dialog.showModal();
}

function leave(dialog) {
  dialog.remove();
  // The button that opened it may be gone, as Dismiss is once the ring is dismissed.
  if (document.activeElement === document.body) document.querySelector("main").focus({ preventScroll: true });
}
