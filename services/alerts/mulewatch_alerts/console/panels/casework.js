// Deciding on a ring: its status, its assignee, and the notes and actions so far.

import { post } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { button, field, form, select } from "../components/forms.js";
import { facts, padded, panel } from "../components/frames.js";
import { personName, statusBadge, timeLabel } from "../components/labels.js";
import { toast } from "../components/toasts.js";
import { el, fill, refill } from "../dom.js";
import { ringPath } from "../scope.js";
import { mayInvestigate, user } from "../session.js";
import { actionName } from "../vocabulary.js";

const DECISIONS = {
  dismiss: {
    verb: "Dismiss",
    done: "dismissed",
    needsReason: true,
    text: "It leaves the queue, and returns only if materially new evidence arrives.",
  },
  confirm: {
    verb: "Confirm",
    done: "confirmed",
    look: "primary",
    text: "It leaves the queue as a case of suspected laundering.",
  },
  reopen: { verb: "Reopen", done: "reopened", text: "It returns to the queue of open rings." },
};
const DECISIONS_BY_STATUS = {
  open: ["dismiss", "confirm"],
  confirmed: ["reopen"],
  dismissed: ["reopen"],
  retracted: [],
};

/** The buttons for the decisions open to this user. `onChange` gets the ring as it stands afterwards. */
export function decisionButtons(ring, onChange) {
  if (!mayInvestigate()) return [];
  return DECISIONS_BY_STATUS[ring.status].map((name) => {
    const { verb, done, look, needsReason, text } = DECISIONS[name];
    const submit = async ({ reason }) => {
      onChange(await post(`${ringPath(ring.ring_id)}/${name}`, { reason: reason.trim() || (needsReason ? "" : null) }));
      toast(`${ring.ring_id} is ${done}.`);
    };
    const ask = () => {
      const reason = el("textarea", { name: "reason", rows: 3, maxlength: 10_000, required: needsReason });
      const fields = field(needsReason ? "Reason" : "Reason (optional)", reason, "Kept in the audit trail.");
      openDialog({ title: `${verb} ${ring.ring_id}`, text, fields, action: `${verb} ring`, submit });
    };
    return Object.assign(button(verb, ask, look), { ariaHasPopup: "dialog" });
  });
}

/** The `element`, and `show(ring)`, which brings it up to date and leaves a half-written comment alone. */
export function caseworkPanel(ringId, users, onChange) {
  const standing = el("div");
  const history = el("ol.history", { tabindex: 0, "aria-label": "Comments and actions" });
  const comment = form({
    fields: el("textarea", {
      name: "text",
      rows: 2,
      maxlength: 10_000,
      required: true,
      placeholder: "Add a comment",
      "aria-label": "Comment",
    }),
    footer: el("div", el("button.button.compact", "Add comment")),
    submit: async (values) => onChange(await post(`${ringPath(ringId)}/comments`, values)),
  });
  const show = (ring) => {
    const assignee = mayInvestigate()
      ? assigneeMenu(ring, users, onChange)
      : ring.assignee
        ? personName(ring.assignee)
        : "Unassigned";
    const reason = ring.decision_reason && ["Reason", el("span.prose", ring.decision_reason)];
    refill(
      standing,
      facts([
        ["Status", statusBadge(ring.status)],
        reason,
        ["Assignee", assignee],
        ["Raised, UTC", timeLabel(ring.detected_at)],
      ]),
    );
    fill(history, ring.trail.map(historyEntry)).hidden = !ring.trail.length;
  };
  return { element: panel({ title: "Case" }, padded(standing, mayInvestigate() && comment, history)), show };
}

function assigneeMenu(ring, users, onChange) {
  const names = [...new Set([...users.map(({ name }) => name), ring.assignee].filter(Boolean))];
  const choices = [["", "Unassigned"], ...names.map((name) => [name, name === user.name ? `${name} (you)` : name])];
  const onchange = async ({ target }) => {
    try {
      onChange(await post(`${ringPath(ring.ring_id)}/assign`, { assignee: target.value || null }));
    } catch (error) {
      target.value = ring.assignee ?? "";
      toast(error.message, { failed: true });
    }
  };
  return select({ "aria-label": "Assignee", "data-key": "assignee", onchange }, choices, ring.assignee ?? "");
}

function historyEntry({ action, actor, time, detail }) {
  return el(
    "li",
    el("p", el("strong", actionName(action))),
    el("p.muted.small", el("bdi", actor), " · ", timeLabel(time)),
    detail && el("p.prose", detail),
  );
}
