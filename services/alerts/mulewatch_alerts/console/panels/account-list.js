// The searchable list of flagged accounts, for live data and for an analysis.

import { searchFilter } from "../components/filters.js";
import { accountLink, none, ringLink, riskLabel, timeLabel, whoseColumn } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { standingBadges } from "../components/standing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { scoreText } from "../format.js";
import { patternName } from "../vocabulary.js";

export function accountList(scope, query) {
  const columns = (accounts) => [
    {
      title: "Score when detected",
      kind: "tight",
      cell: (account) => riskLabel(account.suspicion_score, account.severity),
    },
    scope.isLive && { title: "Now", kind: "numeric tight", cell: (account) => scoreText(account.current_score) },
    {
      title: "Account",
      kind: "wrap",
      cell: (account) => [accountLink(scope, account.account_id, 64), standingBadges(account.standing)],
    },
    whoseColumn(accounts),
    { title: "Patterns", cell: (account) => account.detected_patterns.map(patternName).join(" · ") },
    {
      title: "Strongest ring",
      kind: "tight",
      cell: (account) => (account.ring_id ? ringLink(scope, account.ring_id) : none()),
    },
    {
      title: "Last alert, UTC",
      kind: "numeric tight",
      cell: (account) => (account.last_event_time ? timeLabel(account.last_event_time) : none()),
    },
  ];
  return listing({
    query,
    controls: [searchFilter("search", "Part of an account id")],
    load: ({ search }, paging) => scope.get("/api/accounts", { search: search?.trim(), ...paging }),
    draw: (accounts) => table("Flagged accounts", columns(accounts), accounts, { opens: true }),
    nothing: () =>
      empty({
        title: "No account is flagged",
        text: "An account is listed here while an active alert names it as a suspect.",
      }),
    noMatch: ({ search }) =>
      empty({
        symbol: "search",
        title: "No flagged account matches",
        text: "An account that is not flagged can still be opened by its exact id.",
        action: el("a.button", { href: scope.accountHref(search.trim()) }, "Open it as an exact id"),
      }),
  });
}
