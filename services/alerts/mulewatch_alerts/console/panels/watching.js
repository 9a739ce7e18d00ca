// The watch-list: changing it, who paid its accounts, and whom their money reached.

import { get, post, remove } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { field, reasonField } from "../components/forms.js";
import { accountId, accountLink, sumLabel, timeLabel, traceLink, whoseColumn } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { verdictBadge } from "../components/standing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { toast } from "../components/toasts.js";
import { el } from "../dom.js";
import { count, exactAmount, scoreText } from "../format.js";
import { LIVE } from "../scope.js";
import { decideButton } from "./deciding.js";

const PAGE_SIZE = 10;
const ID_LENGTH = 28;

/** Asks for the account too, if `account` is null. */
export function askToWatch(account, onDone) {
  openDialog({
    title: account === null ? "Watch an account" : ["Watch ", accountId(account)],
    text: "Its patterns score higher, its money is followed, and those who pay it are listed.",
    fields: [
      account === null && field("Account id", el("input", { name: "id", required: true, autocomplete: "off" })),
      reasonField(),
    ],
    action: "Add to the watch-list",
    submit: async ({ id, reason }) => {
      await post("/api/watch-list", { account_id: account ?? id.trim(), reason });
      toast("Added to the watch-list.");
      onDone();
    },
  });
}

export function askToUnwatch(account, onDone) {
  openDialog({
    title: ["Remove ", accountId(account), " from the watch-list"],
    text: "Its possible victims, and the accounts that it exposed, are no longer listed. A decision on it stays.",
    action: "Remove from the watch-list",
    submit: async () => {
      await remove("/api/watch-list", { account_id: account });
      toast("Removed from the watch-list.");
      onDone();
    },
  });
}

const account = (title, name) => ({ title, kind: "wrap", cell: (row) => accountLink(LIVE, row[name], ID_LENGTH) });

/** As `listing`. `wanted` narrows it to one watch-listed account. */
export function victimList(wanted = {}) {
  const outcome = (victim) =>
    victim.decision ? verdictBadge(victim.decision) : decideButton([victim.account_id], {}, () => list.refresh());
  const columns = (victims) => [
    account("Account", "account_id"),
    whoseColumn(victims),
    !wanted.watched_id && account("Paid to", "watched_id"),
    { title: "Payments", kind: "numeric", cell: (victim) => count(victim.transaction_count) },
    { title: "Paid", kind: "numeric", cell: (victim) => sumLabel(victim.totals) },
    { title: "Latest, UTC", kind: "numeric", cell: (victim) => timeLabel(victim.last_payment.timestamp) },
    { title: "Trace it", kind: "wrap", cell: (victim) => traceLink(victim.last_payment.transaction_id) },
    { title: "Decision", kind: "tight", cell: outcome },
  ];
  const list = listing({
    pageSize: PAGE_SIZE,
    load: (_, paging) => get("/api/watch-list/victims", { ...wanted, ...paging }),
    draw: (victims) => table("Possible victims", columns(victims), victims),
    nothing: () => empty({ symbol: "check", title: "No such payer has been seen" }),
  });
  return list;
}

/** As `listing`. `wanted` narrows it to one watch-listed account, or to one exposed account. */
export function exposureList(wanted = {}) {
  const columns = (rows) => [
    { title: "Exposure", kind: "numeric tight", cell: (row) => el("strong", scoreText(row.exposure)) },
    !wanted.account_id && account("Account", "account_id"),
    !wanted.account_id && whoseColumn(rows),
    !wanted.watched_id && account("Money of", "watched_id"),
    { title: "Hops", kind: "numeric", cell: (row) => count(row.hops) },
    { title: "Latest payment", kind: "numeric", cell: ({ payment }) => exactAmount(payment.amount, payment.currency) },
    { title: "Time, UTC", kind: "numeric", cell: ({ payment }) => timeLabel(payment.timestamp) },
    { title: "Trace it", kind: "wrap", cell: ({ payment }) => traceLink(payment.transaction_id) },
  ];
  return listing({
    pageSize: PAGE_SIZE,
    load: (_, paging) => get("/api/watch-list/exposed", { ...wanted, ...paging }),
    draw: (rows) => table("Exposed accounts", columns(rows), rows),
    nothing: () => empty({ symbol: "check", title: "No account is exposed" }),
  });
}
