// What the search box found. Where that is one thing, it opens at once.

import { get } from "../api.js";
import { pageHeader, panel } from "../components/frames.js";
import { accountLink, none, riskLabel } from "../components/labels.js";
import { standingLine } from "../components/standing.js";
import { empty, loading, notice } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { paymentColumns } from "../panels/payments.js";
import { ringColumns } from "../panels/ring-list.js";
import { traceHref } from "../scope.js";

export async function searchPage({ scope, query: { text }, signal }) {
  const found = text ? await get("/api/search", { text }) : { transactions: [], accounts: [], rings: [] };
  signal.throwIfAborted();
  const only = onlyPage(found, text, scope);
  if (only) {
    location.replace(only);
    return { title: "Search", content: el("div.panel", loading()) };
  }
  const { transactions, accounts, rings } = found;
  const list = (title, columns, rows, aside) =>
    rows.length > 0 && panel({ title, aside }, table(title, columns, rows, { opens: rows !== transactions }));
  const accountColumns = [
    { title: "Account", kind: "wrap", cell: (account) => accountLink(scope, account.account_id, 64) },
    {
      title: "Score",
      kind: "tight",
      cell: ({ standing }) => (standing?.severity ? riskLabel(standing.suspicion_score, standing.severity) : none()),
    },
    { title: "Standing", cell: ({ standing }) => standingLine(standing, scope) || none() },
  ];
  const nothing = empty({
    symbol: "search",
    title: "Nothing was found",
    text: "Give the whole id of a transaction, an account, a ring or an alert, or part of a flagged account's id. A payment older than the window is found only if an alert cites it.",
  });
  const content = [
    pageHeader({ title: ["Search for ", el("bdi", text)] }),
    found.note && notice(found.note),
    found.truncated && notice("More match than are listed. Give more of the id."),
    list("Transaction", paymentColumns(scope, transactions), transactions, !found.traceable && "Not in the live graph"),
    list("Accounts", accountColumns, accounts),
    list("Rings", ringColumns(scope), rings),
    !transactions.length && !accounts.length && !rings.length && el("div.panel", nothing),
  ];
  return { title: "Search", content };
}

function onlyPage({ transactions, traceable, accounts, rings }, text, scope) {
  const isAccount = accounts[0]?.account_id === text;
  if (transactions.length) return traceable && !isAccount && traceHref(text);
  if (accounts.length + rings.length !== 1) return null;
  return rings.length ? scope.ringHref(rings[0].ring_id) : isAccount && scope.accountHref(text);
}
