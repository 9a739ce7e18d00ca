// The filtered list of rings, for the live queue and for an analysis.

import { choiceFilter, dateFilter, offer, searchFilter } from "../components/filters.js";
import {
  accountId,
  badge,
  none,
  patternLabel,
  personName,
  ringLink,
  scoreLabel,
  statusBadge,
  sumLabel,
  timeLabel,
} from "../components/labels.js";
import { listing } from "../components/listing.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { abbreviate, count, span, words } from "../format.js";
import { user } from "../session.js";
import { SEVERITIES, STATUSES, patternName } from "../vocabulary.js";

// In the address, a person is "@name", so that no name can be mistaken for this.
const UNASSIGNED = "none";

/** As `listing`, with `offerPatterns(codes)` for patterns that turn up later. `chooser(rings)` is a first column. */
export function ringList({ scope, query, patterns, users = [], nothing, chooser = () => null }) {
  const patternChoices = (codes) => codes.map((code) => [code, patternName(code)]);
  const patternMenu = choiceFilter("pattern", "Pattern", [["", "Any pattern"], ...patternChoices(patterns)]);
  const named = (codes) => codes.map((code) => [code, words(code)]);
  const others = users.filter(({ name }) => name !== user.name).map(({ name }) => [`@${name}`, name]);
  const controls = [
    searchFilter("account", "Account or ring id"),
    scope.isLive &&
      choiceFilter("status", "Status", [["", "Open"], ...named(STATUSES.slice(1)), ["any", "Any status"]]),
    choiceFilter("severity", "Severity", [["", "Any severity"], ...named(SEVERITIES)]),
    patternMenu,
    scope.isLive &&
      choiceFilter("assignee", "Assignee", [
        ["", "Any assignee"],
        [`@${user.name}`, "Mine"],
        [UNASSIGNED, "Unassigned"],
        ...others,
      ]),
    el("div.row", dateFilter("from", "From"), dateFilter("to", "To")),
    choiceFilter("sort", "Order", [
      ["", "Highest risk"],
      ["recent", "Most recent"],
    ]),
  ];
  const list = listing({
    query,
    controls,
    load: (filters, paging) => scope.get("/api/rings", { ...queueParameters(filters), ...paging }),
    onEmpty: () => chooser([]),
    draw: (rings, before) => {
      const isNew = (ring) => Boolean(before) && !before.some((old) => old.ring_id === ring.ring_id);
      return table("Rings", [chooser(rings), ...ringColumns(scope)], rings, { opens: true, isNew });
    },
    nothing,
  });
  return { ...list, offerPatterns: (codes) => offer(patternMenu, patternChoices(codes)) };
}

export function queueParameters({ account, status, severity, pattern, assignee, from, to, sort }) {
  return {
    account: account?.trim(),
    status: status === "any" ? undefined : status || "open",
    severity,
    has_pattern: pattern,
    ...(assignee === UNASSIGNED ? { unassigned: true } : { assignee: assignee?.replace(/^@/, "") }),
    since: from && `${from}T00:00:00Z`,
    until: to && `${to}T23:59:59.999999Z`,
    sort,
  };
}

/** `about` is the column that takes the spare width. */
export function ringColumns(scope, about = { title: "Flagged accounts", cell: leadAccounts }) {
  return [
    { title: "Risk", kind: "tight", cell: (ring) => scoreLabel(ring) },
    { title: "Ring", kind: "tight", cell: (ring) => ringLink(scope, ring.ring_id) },
    {
      title: "Pattern",
      kind: "tight",
      cell: (ring) =>
        patternLabel(
          ring.pattern_type,
          ring.patterns.filter((code) => code !== ring.pattern_type),
        ),
    },
    { ...about, kind: "elastic" },
    { title: "Payments", kind: "numeric optional", cell: (ring) => count(ring.transaction_count) },
    { title: "Total paid", kind: "numeric", cell: (ring) => sumLabel(ring.totals) },
    { title: "Duration", kind: "numeric optional", cell: (ring) => span(ring.first_event_time, ring.last_event_time) },
    { title: "Last payment, UTC", kind: "numeric roomy", cell: (ring) => timeLabel(ring.last_event_time) },
    scope.isLive && {
      title: "Status",
      kind: "tight",
      cell: (ring) => (ring.returned ? badge("Returned", "medium") : statusBadge(ring.status)),
    },
    scope.isLive && {
      title: "Assignee",
      kind: "tight",
      cell: (ring) => (ring.assignee ? personName(ring.assignee) : none()),
    },
  ];
}

function leadAccounts({ lead_accounts, member_count, explanation }) {
  const shown = lead_accounts.slice(0, 2);
  const more = member_count > shown.length && el("span.muted", ` +${count(member_count - shown.length)}`);
  return el(
    "span",
    { title: explanation },
    shown.map((id, index) => [index > 0 && ", ", accountId(abbreviate(id))]),
    more,
  );
}
