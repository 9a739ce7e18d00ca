// The tables of a trace.

import { reload } from "../address.js";
import { padded, panel } from "../components/frames.js";
import { accountLink, timeLabel } from "../components/labels.js";
import { standingLine } from "../components/standing.js";
import { pagedTable } from "../components/table.js";
import { el } from "../dom.js";
import { count, exactAmount, plural } from "../format.js";
import { CASH } from "../vocabulary.js";
import { decideButton } from "./deciding.js";
import { paymentColumns } from "./payments.js";

const STOPS = {
  hub: "A hub: not followed further",
  limit: "A limit was reached",
  expired: "Its later payments have expired",
};
const EXITS = { cash: "As cash, drawn by", card: "By card, to", other_bank: "To another bank, for" };

const traced = ({ payment }) => ({
  title: "Traced",
  kind: "numeric",
  cell: (part) => el("strong", exactAmount(part.exact_amount, payment.currency)),
});

function accountColumn(standings, scope, beneath = () => null) {
  const cell = (part) => [
    accountLink(scope, part.account_id, 22),
    beneath(part),
    standingLine(standings.get(part.account_id), scope),
  ];
  return { title: "Account", kind: "wrap", cell };
}

function decisionColumn({ saved, standings }) {
  const ring = saved && { ring_id: saved.ring_id };
  return {
    title: el("span.visually-hidden", "Decision"),
    kind: "tight",
    cell: (part) => decideButton([part.account_id], { ring, standings }, reload),
  };
}

export function restingPanels(trace, standings, scope) {
  const since = (rest) => el("small.muted.beneath", STOPS[rest.stopped] ?? ["Since ", timeLabel(rest.since)]);
  const columns = [accountColumn(standings, scope, since), traced(trace), decisionColumn(trace)];
  const list = (title, rows) => pagedTable(title, columns, rows, { pageSize: 8 });
  const toFreeze = new Set(trace.freeze_first);
  const [first, others] = [true, false].map((wanted) =>
    trace.resting.filter((rest) => toFreeze.has(rest.account_id) === wanted),
  );
  const resting = new Set(trace.resting.map((rest) => rest.account_id));
  const payers = [...new Set(trace.hops.map((hop) => hop.sender_id))].filter((id) => id !== CASH && !resting.has(id));
  const part = ({ account_id }) =>
    el("small.muted.beneath", account_id === trace.payment.sender_id ? "Made the traced payment" : "Passed it on");
  return [
    panel(
      { title: "Freeze first", aside: first.length > 0 && "Balances are not known" },
      first.length ? list("Freeze first", first) : padded(el("p.muted", "There is no account to freeze.")),
    ),
    others.length > 0 && panel({ title: "Resting elsewhere" }, list("Resting elsewhere", others)),
    payers.length > 0 &&
      panel(
        { title: "Accounts on the way" },
        pagedTable(
          "Accounts on the way",
          [accountColumn(standings, scope, part), decisionColumn(trace)],
          payers.map((account_id) => ({ account_id })),
          { pageSize: 8 },
        ),
      ),
  ];
}

export function exitsPanel(trace, standings, scope) {
  const columns = [
    { title: "How", kind: "tight", cell: (exit) => EXITS[exit.kind] },
    accountColumn(standings, scope),
    { title: "Payments", kind: "numeric", cell: (exit) => count(exit.transaction_ids.length) },
    traced(trace),
  ];
  return (
    trace.exits.length > 0 &&
    panel({ title: "What left" }, pagedTable("What left", columns, trace.exits, { pageSize: 10 }))
  );
}

export function hopsPanel(trace, scope) {
  const payments = trace.hops.map((hop) => ({ ...hop.payment, exact_amount: hop.exact_amount }));
  return panel(
    { title: "Payments", aside: plural(payments.length, "payment") },
    pagedTable("Payments", [...paymentColumns(scope, payments), traced(trace)], payments),
  );
}
