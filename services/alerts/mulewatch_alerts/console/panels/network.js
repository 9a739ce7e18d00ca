// A ring's network context: the communities round it, and the roles that centrality suggests.

import { button } from "../components/forms.js";
import { panel } from "../components/frames.js";
import { accountLink, badge, none, whoseColumn } from "../components/labels.js";
import { failure, loading } from "../components/states.js";
import { pagedTable } from "../components/table.js";
import { el, fill } from "../dom.js";
import { count, percent, plural, words } from "../format.js";
import { communityGraph } from "../graph/communities.js";
import { ringPath } from "../scope.js";

const COMMUNITY_COLUMNS = [
  { title: "Community", cell: (group) => group.community },
  { title: "Accounts", kind: "numeric", cell: (group) => count(group.size) },
  { title: "Flagged", kind: "numeric", cell: (group) => count(group.ring_members) },
  { title: "Density", kind: "numeric", cell: (group) => percent(group.density) },
];

/** Loads after the page, because the service computes it on demand. */
export function networkPanel(ring, scope, signal) {
  const body = el("div");
  const aside = el("span.muted.small");
  const severities = new Map(ring.graph.nodes.map((node) => [node.account_id, node.severity]));
  const load = async () => {
    fill(body, loading());
    try {
      const network = await scope.get(`${ringPath(ring.ring_id)}/network`);
      const source = network.source === "live_graph" ? "from the live graph" : "from the evidence of alerts only";
      fill(
        aside,
        `${plural(network.accounts.length, "account")} ${source}${network.truncated ? ", cut to the nearest" : ""}`,
      );
      const graph = communityGraph(network, (id) => severities.get(id) ?? ring.severity, scope, signal);
      const communities = pagedTable("Communities", COMMUNITY_COLUMNS, network.communities, { pageSize: 11 });
      fill(
        body,
        el("div.split", graph, communities),
        pagedTable("Central accounts", accountColumns(scope, network.accounts), network.accounts, { pageSize: 8 }),
      );
    } catch (error) {
      fill(
        body,
        failure({
          title: "The network context could not be loaded",
          text: error.message,
          action: button("Try again", load),
        }),
      );
    }
  };
  load();
  return panel({ title: "Network context", aside }, body);
}

function accountColumns(scope, accounts) {
  return [
    {
      title: "Account",
      kind: "tight",
      cell: (account) => accountLink(scope, account.account_id, 24),
    },
    whoseColumn(accounts),
    { title: "In this ring", kind: "tight", cell: (account) => (account.member ? badge("Flagged") : none()) },
    {
      title: "Suggested role",
      cell: ({ suggested_role, reason }) =>
        suggested_role ? [el("strong", `${words(suggested_role)}.`), " ", el("span.muted", reason)] : none(),
    },
    { title: "Community", kind: "numeric tight", cell: (account) => account.community },
    { title: "Payers", kind: "numeric tight", cell: (account) => count(account.in_degree) },
    { title: "Payees", kind: "numeric tight", cell: (account) => count(account.out_degree) },
    { title: "Betweenness", kind: "numeric tight", cell: (account) => account.betweenness.toFixed(3) },
    { title: "PageRank", kind: "numeric tight", cell: (account) => account.pagerank.toFixed(3) },
  ];
}
