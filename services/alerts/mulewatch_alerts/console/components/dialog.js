// A modal form, for a decision that needs a reason or a second look.

import { el } from "../dom.js";
import { button, form } from "./forms.js";

export function openDialog({ title, text, fields, action, submit }) {
  const dialog = el("dialog", { "aria-labelledby": "dialog-title", onclose: () => dialog.remove() });
  dialog.append(
    form({
      fields: [el("div", el("h2", { id: "dialog-title" }, title), el("p.muted", text)), fields],
      footer: el(
        "footer.row",
        button("Cancel", () => dialog.close()),
        el("button.button.primary", action),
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
