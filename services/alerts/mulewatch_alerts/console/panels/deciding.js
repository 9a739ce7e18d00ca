// Deciding on accounts: mule, victim or cleared, with a reason.

import { get, post, remove } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { button, field, select } from "../components/forms.js";
import { accountId } from "../components/labels.js";
import { byAccount } from "../components/standing.js";
import { toast } from "../components/toasts.js";
import { el, fill } from "../dom.js";
import { plural, words } from "../format.js";
import { mayInvestigate } from "../session.js";

const EFFECTS = {
  mule: "It goes on the watch-list. Those who pay it are listed as possible victims.",
  victim: "It is no longer flagged for the payments seen so far, and risk does not spread through it.",
  cleared: "It is no longer flagged for the payments seen so far. New payments can flag it again.",
};

/** `shown` has what the page shows: the `standings` of accounts, and the `ring` that they are decided in, if any. */
export function decideButton(ids, shown, onDone, { label = "Decide", look = "compact" } = {}) {
  if (!mayInvestigate()) return null;
  const ask = () => askToDecide(ids, shown, onDone).catch((error) => toast(error.message, { failed: true }));
  const control = Object.assign(button(label, ask, look), { ariaHasPopup: "dialog" });
  if (ids.length === 1) control.ariaLabel = `${label} on ${ids[0]}`;
  return control;
}

async function askToDecide(ids, { ring, standings = [] }, onDone) {
  const known = byAccount(standings);
  const rings = new Set(ids.flatMap((id) => known.get(id)?.flagged_in ?? []));
  const reach = rings.size > 1 ? `in all ${rings.size} rings that flag it` : "wherever the account appears";
  const reasons = await get("/api/decisions/reasons");
  const code = select({ name: "reason_code", required: true }, []);
  const note = el("textarea", { name: "note", rows: 2, maxlength: 10_000 });
  const offer = (verdict) =>
    fill(
      code,
      el("option", { value: "" }, verdict ? "Choose a reason" : "Choose the decision first"),
      Object.entries(reasons[verdict] ?? {}).map(([value, label]) => el("option", { value }, label)),
    );
  code.addEventListener("change", () => (note.required = code.value === "other"));
  const choice = (verdict) =>
    el(
      "label.choice",
      el("input", { type: "radio", name: "verdict", value: verdict, required: true, onchange: () => offer(verdict) }),
      el("span", el("strong", words(verdict)), el("span.muted.small.beneath", EFFECTS[verdict])),
    );
  openDialog({
    title: ids.length > 1 ? `Decide on ${plural(ids.length, "account")}` : ["Decide on ", accountId(ids[0])],
    text: `The decision holds ${reach}, and is kept in the audit trail.`,
    fields: [
      el("div.choices", { role: "radiogroup", "aria-label": "Decision" }, Object.keys(reasons).map(choice)),
      field("Reason", offer()),
      field("Note", note),
    ],
    action: "Save the decision",
    submit: async ({ verdict, reason_code, note: text }) => {
      const account_versions = Object.fromEntries(ids.map((id) => [id, known.get(id)?.version ?? "0"]));
      const seen = { ring_id: ring?.ring_id, evidence_version: ring?.evidence_version, account_versions };
      await post("/api/decisions", { account_ids: ids, verdict, reason_code, note: text.trim() || null, ...seen });
      toast(`Decided: ${verdict}.`);
      onDone();
    },
  });
}

export function askToUndecide(id, onDone) {
  openDialog({
    title: ["Undo the decision on ", accountId(id)],
    text: "Its alerts count again as they were raised. A mule also leaves the watch-list.",
    action: "Undo the decision",
    submit: async () => {
      await remove("/api/decisions", { account_id: id });
      toast("The decision is undone.");
      onDone();
    },
  });
}
