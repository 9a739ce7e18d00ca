// A graph that starts from any account.

import { ApiError } from "../api.js";
import { pageHeader, panel } from "../components/frames.js";
import { accountId } from "../components/labels.js";
import { explorableGraph } from "../graph/explore.js";
import { referButton } from "../panels/account-actions.js";

export async function graphPage({ scope, query: { id }, signal }) {
  if (!id) throw new ApiError(404, "The address names no account.");
  const graph = await scope.get("/api/graph", { account_id: id });
  const header = pageHeader({
    trail: { href: scope.accountHref(id), parent: "Account", here: "Graph" },
    title: ["Around ", accountId(id)],
    subtitle: "Being drawn here says nothing against an account.",
    actions: scope.isLive && referButton(id),
  });
  const aside = graph.truncated && "Its main recent counterparties. Its page lists more.";
  return {
    title: `Around ${id}`,
    content: [
      header,
      panel({ title: "Flow of money", aside }, explorableGraph(graph, scope, signal, { expanded: [id] })),
    ],
  };
}
