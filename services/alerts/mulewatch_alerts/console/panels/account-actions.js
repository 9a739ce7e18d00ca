// What can be done from an account's page.

import { open } from "../address.js";
import { post } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { button, reasonField } from "../components/forms.js";
import { accountId } from "../components/labels.js";
import { el } from "../dom.js";
import { LIVE } from "../scope.js";
import { mayInvestigate } from "../session.js";
import { askToAllow, askToDisallow } from "./allow-listing.js";
import { askToUndecide, decideButton } from "./deciding.js";
import { askToUnwatch, askToWatch } from "./watching.js";

export function accountActions({ account_id: id, standing }, isAllowed, scope) {
  const asking = (label, ask) => button(label, () => ask(id, () => open()));
  const graph = el("a.button", { href: scope.graphHref(id) }, "Graph");
  if (!scope.isLive || !mayInvestigate()) return graph;
  return [
    graph,
    !standing?.flagged_in.length && referButton(id),
    isAllowed ? asking("Remove from allow-list", askToDisallow) : asking("Allow-list", askToAllow),
    standing?.watch_listed ? asking("Stop watching", askToUnwatch) : asking("Watch", askToWatch),
    standing?.decision && asking("Undo the decision", askToUndecide),
    decideButton([id], { standings: standing ? [standing] : [] }, () => open(), { look: "primary" }),
  ];
}

export function referButton(id) {
  const ask = () =>
    openDialog({
      title: ["Start a case on ", accountId(id)],
      text: "Its latest payments become the evidence. If it is in a case already, they join that one.",
      fields: reasonField(),
      action: "Start the case",
      submit: async ({ reason }) =>
        open(LIVE.ringHref((await post("/api/referrals", { account_id: id, reason })).ring_id)),
    });
  return mayInvestigate() && button("Start a case", ask);
}
