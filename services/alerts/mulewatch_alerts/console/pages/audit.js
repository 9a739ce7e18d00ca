// The audit trail.

import { get } from "../api.js";
import { choiceFilter, searchFilter } from "../components/filters.js";
import { pageHeader } from "../components/frames.js";
import { accountLink, none, personName, ringLink, timeLabel } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { dateTimeToSecond } from "../format.js";
import { ACTIONS, actionName } from "../vocabulary.js";

export function auditPage({ scope, query }) {
  const subject = ({ ring_id, account_id }) =>
    ring_id || account_id
      ? [account_id && el("div", accountLink(scope, account_id, 28)), ring_id && ringLink(scope, ring_id)]
      : none();
  const columns = [
    { title: "Time, UTC", kind: "tight", cell: (entry) => timeLabel(entry.time, dateTimeToSecond) },
    { title: "Who", kind: "tight", cell: (entry) => personName(entry.actor) },
    { title: "Action", kind: "tight", cell: (entry) => el("strong", actionName(entry.action)) },
    { title: "Subject", kind: "tight", cell: subject },
    { title: "Detail", kind: "wrap", cell: (entry) => el("p.prose", entry.detail) },
    { title: "Entry", kind: "numeric tight muted", cell: (entry) => entry.id },
  ];
  const list = listing({
    query,
    controls: [
      choiceFilter("action", "Action", [["", "Any action"], ...Object.entries(ACTIONS)]),
      searchFilter("actor", "Exact user name"),
      searchFilter("ring", "Exact ring id"),
      searchFilter("account", "Exact account id"),
    ],
    load: ({ action, actor, ring, account }, paging) =>
      get("/api/audit", {
        action,
        actor: actor?.trim(),
        ring_id: ring?.trim(),
        account_id: account?.trim(),
        ...paging,
      }),
    draw: (entries) => table("Audit trail", columns, entries),
    nothing: () => empty({ title: "Nothing has been recorded yet" }),
  });
  const header = pageHeader({
    title: "Audit trail",
    subtitle: "Every action, newest first. Entries cannot be changed or removed.",
  });
  return { title: "Audit trail", content: [header, el("section.panel", list.element)] };
}
