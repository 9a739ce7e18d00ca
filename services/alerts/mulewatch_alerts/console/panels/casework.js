// Deciding on a ring: its status, its assignee, and the notes and actions so far.

import { reload } from "../address.js";
import { post } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { button, form, reasonField, select } from "../components/forms.js";
import { facts, padded, panel } from "../components/frames.js";
import { accountId, personName, statusBadge, timeLabel } from "../components/labels.js";
import { toast } from "../components/toasts.js";
import { el, fill, refill } from "../dom.js";
import { ringPath } from "../scope.js";
import { mayInvestigate, user } from "../session.js";
import { actionName } from "../vocabulary.js";

export const DECISIONS = {
  dismiss: {
    verb: "Dismiss",
    done: "dismissed",
    text: "It leaves the queue, and returns only if materially new evidence arrives.",
  },
  confirm: {
    verb: "Confirm",
    done: "confirmed",
    look: "primary",
    text: "It leaves the queue as suspected laundering, and returns if a new payment or flagged account joins it.",
  },
  reopen: { verb: "Reopen", done: "reopened", text: "It returns to the queue of open rings." },
};
const DECISIONS_BY_STATUS = {
  open: ["dismiss", "confirm"],
  confirmed: ["reopen"],
  dismissed: ["reopen"],
  retracted: [],
};

// Half-written comments, which outlive a decision that draws the page again.
const drafts = new Map();

export function decisionFields(name) {
  const mules = el("input", { type: "checkbox", name: "mules", checked: true });
  return [
    reasonField({ required: name === "dismiss" }),
    name === "confirm" &&
      el("label.choice", mules, "Decide that the flagged accounts are mules and watch them, unless already decided"),
  ];
}

/**
 * The buttons for the decisions open to this user. `seen` is the ring whose evidence the page shows. `onChange` gets
 * the ring as it stands afterwards, and `goOn()` opens the next case.
 */
export function decisionButtons(ring, seen, onChange, goOn) {
  if (!mayInvestigate()) return [];
  return DECISIONS_BY_STATUS[ring.status].map((name) => {
    const { verb, done, look, text } = DECISIONS[name];
    const submit = async ({ reason, mules, further }) => {
      const body = { reason: reason.trim() || (name === "dismiss" ? "" : null), mules: Boolean(mules) };
      const decided = await post(`${ringPath(ring.ring_id)}/${name}`, {
        ...body,
        evidence_version: seen.evidence_version,
      });
      toast(`${ring.ring_id} is ${done}.`);
      if (further) await goOn();
      else if (mules) reload();
      else onChange(decided);
    };
    const overrules = name === "dismiss" && ring.review?.decisions.some(({ status }) => status === "confirmed");
    const ask = () =>
      openDialog({
        title: `${verb} ${ring.ring_id}`,
        text: overrules ? `${text} This overrules its earlier confirmation. Decisions on its accounts stay.` : text,
        fields: decisionFields(name),
        action: `${verb} ring`,
        further: name !== "reopen" && `${verb} and go on`,
        submit,
      });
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
      oninput: ({ target }) => drafts.set(ringId, target.value),
    }),
    footer: el("div", el("button.button.compact", "Add comment")),
    submit: async (values) => {
      onChange(await post(`${ringPath(ringId)}/comments`, values));
      drafts.delete(ringId);
    },
  });
  comment.elements.text.value = drafts.get(ringId) ?? "";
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

export function assigneeChoices(users, current) {
  const names = [...new Set([...users.map(({ name }) => name), current].filter(Boolean))];
  return [["", "Unassigned"], ...names.map((name) => [name, name === user.name ? `${name} (you)` : name])];
}

function assigneeMenu(ring, users, onChange) {
  const choices = assigneeChoices(users, ring.assignee);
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

function historyEntry({ action, actor, time, detail, account_id }) {
  return el(
    "li",
    el("p", el("strong", actionName(action)), account_id && [" ", accountId(account_id)]),
    el("p.muted.small", el("bdi", actor), " · ", timeLabel(time)),
    detail && el("p.prose", detail),
  );
}
