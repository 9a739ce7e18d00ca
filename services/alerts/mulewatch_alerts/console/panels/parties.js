// The accounts of a ring, by what is to be done about them.

import { padded, panel } from "../components/frames.js";
import { accountLink, badge, sumLabel } from "../components/labels.js";
import { pagedTable } from "../components/table.js";
import { el } from "../dom.js";
import { count, scoreText, words } from "../format.js";
import { whoseName } from "../vocabulary.js";

export function partyPanels({ members, member_count, likely_victims, graph }, scope) {
  const account = {
    title: "Account",
    kind: "wrap",
    cell: (party) => [
      accountLink(scope, party.account_id, 22),
      party.allow_listed && badge("Allow-listed", "done"),
      party.customer !== null && el("small.muted.beneath", whoseName(party.customer)),
    ],
  };
  const flagged = [
    account,
    { title: "Role", kind: "tight", cell: (member) => words(member.role) },
    { title: "Score", kind: "numeric tight", cell: (member) => scoreText(member.suspicion_score) },
  ];
  return [
    partyPanel({
      title: "Flagged accounts",
      aside: members.length < member_count && `Among the first ${count(members.length)} of ${count(member_count)}`,
      columns: flagged,
      rows: members.filter((member) => member.customer !== false),
    }),
    partyPanel({
      title: "Flagged at other banks",
      note: "These are not customers. Each is named for a notice to its bank.",
      columns: flagged,
      rows: members.filter((member) => member.customer === false),
    }),
    partyPanel({
      title: "Likely victims",
      aside: graph.truncated && "The export may have more",
      note: "They paid a flagged account, and are not suspected.",
      columns: [account, { title: "Paid, in the evidence", kind: "numeric", cell: ({ totals }) => sumLabel(totals) }],
      rows: likely_victims,
    }),
  ];
}

function partyPanel({ title, aside, note, columns, rows }) {
  return (
    rows.length > 0 &&
    panel(
      { title, aside },
      note && padded(el("p.muted.small", note)),
      pagedTable(title, columns, rows, { pageSize: 10, opens: true }),
    )
  );
}
