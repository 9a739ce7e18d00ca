// Choosing rings in the queue, and confirming, dismissing or assigning them at once.

import { post } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { button, field, select } from "../components/forms.js";
import { notice } from "../components/states.js";
import { toast } from "../components/toasts.js";
import { el, fill } from "../dom.js";
import { count, plural } from "../format.js";
import { user } from "../session.js";
import { DECISIONS, assigneeChoices, decisionFields } from "./casework.js";

/** The `element` of its bar, and `column(rings)` for the table that shows those rings. Only they stay chosen. */
export function bulkActions(users, onDone) {
  // Each ring's evidence_version as it was when it was chosen.
  const chosen = new Map();
  const bar = el("div.bulk", { role: "toolbar", "aria-label": "Chosen rings", hidden: true });
  const refusals = el("div.panel-body", { role: "alert", hidden: true });
  let boxes = new Map();
  let all = null;

  function update() {
    for (const [id, box] of boxes) box.checked = chosen.has(id);
    all.checked = chosen.size === boxes.size;
    all.indeterminate = chosen.size > 0 && !all.checked;
    tally.textContent = `${count(chosen.size)} chosen`;
    bar.hidden = !chosen.size;
  }

  function choose(rings, wanted) {
    for (const { ring_id, evidence_version } of rings) {
      if (wanted) chosen.set(ring_id, evidence_version);
      else chosen.delete(ring_id);
    }
    update();
  }

  function ask(action, { verb, done, text }, fields) {
    const rings = [...chosen].map(([ring_id, evidence_version]) => ({ ring_id, evidence_version }));
    const label = `${verb} ${plural(rings.length, "ring")}`;
    const submit = async ({ reason, assignee, mules }) => {
      const details = { reason: reason?.trim() || null, assignee: assignee || null, mules: Boolean(mules) };
      const result = await post("/api/casework", { action, rings, ...details });
      const lines = result.refused.map(({ detail }) => notice(detail));
      fill(refusals, lines).hidden = !lines.length;
      toast(`${plural(result.done.length, "ring")} ${done}.`);
      choose(rings, false);
      onDone();
    };
    openDialog({ title: label, text, fields, action: label, submit });
  }

  const assign = () =>
    ask(
      "assign",
      { verb: "Assign", done: "assigned" },
      field("Assignee", select({ name: "assignee" }, assigneeChoices(users), user.name)),
    );
  const decide = (name) =>
    button(DECISIONS[name].verb, () => ask(name, DECISIONS[name], decisionFields(name)), "compact");
  const tally = el("strong");
  fill(bar, tally, button("Assign", assign, "compact"), decide("dismiss"), decide("confirm"));

  function column(rings) {
    const box = (label, some) =>
      el("input", {
        type: "checkbox",
        "aria-label": label,
        "data-key": label,
        onchange: ({ target }) => choose(some, target.checked),
      });
    boxes = new Map(rings.map((ring) => [ring.ring_id, box(`Choose ${ring.ring_id}`, [ring])]));
    all = box("Choose all on this page", rings);
    for (const id of chosen.keys()) if (!boxes.has(id)) chosen.delete(id);
    update();
    return { title: el("label", all), kind: "choose", cell: (ring) => el("label", boxes.get(ring.ring_id)) };
  }

  return { element: el("div.bulk-frame", refusals, bar), column };
}
