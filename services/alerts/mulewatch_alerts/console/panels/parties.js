// The accounts of a ring, by what is to be done about them.

import { reload } from "../address.js";
import { padded, panel } from "../components/frames.js";
import { accountLink, badge, sumLabel } from "../components/labels.js";
import { byAccount, standingLine } from "../components/standing.js";
import { pagedTable } from "../components/table.js";
import { el } from "../dom.js";
import { count, scoreText, words } from "../format.js";
import { mayInvestigate } from "../session.js";
import { whoseName } from "../vocabulary.js";
import { decideButton } from "./deciding.js";

export function partyPanels(ring, scope) {
  const { members, member_count, likely_victims, graph } = ring;
  const standings = byAccount(ring.standings);
  const unseen = new Set(ring.review?.new_account_ids);
  const mayDecide = scope.isLive && mayInvestigate();
  const decide = (parties, options) =>
    decideButton(
      parties.map((party) => party.account_id),
      { ring, standings: ring.standings },
      reload,
      options,
    );
  const account = {
    title: "Account",
    kind: "wrap",
    cell: ({ account_id, allow_listed, role, customer }) => [
      accountLink(scope, account_id, 22),
      allow_listed && badge("Allow-listed", "done"),
      unseen.has(account_id) && badge("New", "open"),
      el(
        "small.muted.beneath",
        [role && words(role), customer !== null && whoseName(customer)].filter(Boolean).join(" · "),
      ),
      standingLine(standings.get(account_id), scope, ring.ring_id),
    ],
  };
  const score = { title: "Score", kind: "numeric tight", cell: (member) => scoreText(member.suspicion_score) };
  const decision = mayDecide && {
    title: el("span.visually-hidden", "Decision"),
    kind: "tight",
    cell: (party) => decide([party]),
  };

  function partyPanel({ title, cut, note, figure, rows, together = true }) {
    const undecided = rows.filter((party) => !standings.get(party.account_id)?.decision);
    const label = `Decide ${undecided.length < rows.length ? "the other" : "all"} ${count(undecided.length)}`;
    const aside = mayDecide && together && undecided.length > 1 && decide(undecided, { label });
    const remark = [note, cut].filter(Boolean).join(" ");
    return (
      rows.length > 0 &&
      panel(
        { title, aside },
        remark && padded(el("p.muted.small", remark)),
        pagedTable(title, [account, figure, decision], rows, { pageSize: 10, opens: true }),
      )
    );
  }

  const listed = new Set([...members, ...likely_victims].map((party) => party.account_id));
  const prominence = ({ account_id }) => ring.lead_accounts.includes(account_id) + standings.has(account_id);
  return [
    partyPanel({
      title: "Flagged accounts",
      cut:
        members.length < member_count &&
        `These are among the first ${count(members.length)} of ${count(member_count)}.`,
      figure: score,
      rows: members.filter((member) => member.customer !== false),
    }),
    partyPanel({
      title: "Flagged at other banks",
      note: "These are not customers. Each is named for a notice to its bank.",
      figure: score,
      rows: members.filter((member) => member.customer === false),
    }),
    partyPanel({
      title: "Likely victims",
      note: "They paid a flagged account, and are not suspected.",
      cut: graph.truncated && "The export may have more.",
      figure: { title: "Paid", kind: "numeric", cell: ({ totals }) => sumLabel(totals) },
      rows: likely_victims,
    }),
    partyPanel({
      title: "Other accounts",
      note: "The evidence names them, and this case does not flag them.",
      together: false,
      rows: graph.nodes
        .filter((node) => !listed.has(node.account_id))
        .map(({ account_id, customer }) => ({ account_id, customer }))
        .sort((a, b) => prominence(b) - prominence(a)),
    }),
  ];
}
