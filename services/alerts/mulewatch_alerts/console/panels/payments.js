// Tables of payments, with each amount exactly as paid.

import { badge, none, partyLink, timeLabel, traceLink } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { dateTimeToSecond, exactAmount, money, words } from "../format.js";
import { ringPath } from "../scope.js";
import { CASH, whoseName } from "../vocabulary.js";

const ID_LENGTH = 24;

/** `unseen` holds the ids of those that came after a decision. */
export function paymentColumns(scope, payments, unseen = new Set()) {
  const converted = payments.some(
    ({ amount, base_amount }) => base_amount !== null && Math.abs(base_amount / Number(amount) - 1) > 1e-6,
  );
  const party = (id, isOutside) => [
    partyLink(scope, id, ID_LENGTH),
    isOutside && id !== CASH && el("small.muted.beneath", whoseName(false)),
  ];
  return [
    { title: "Time, UTC", kind: "tight", cell: (payment) => timeLabel(payment.timestamp, dateTimeToSecond) },
    { title: "From", kind: "wrap", cell: (payment) => party(payment.sender_id, payment.direction === "inbound") },
    { title: "To", kind: "wrap", cell: (payment) => party(payment.receiver_id, payment.direction === "outbound") },
    payments.some((payment) => payment.channel) && {
      title: "Channel",
      kind: "tight",
      cell: ({ channel }) => (channel ? words(channel) : none()),
    },
    {
      title: "Transaction",
      kind: "wrap muted",
      cell: ({ transaction_id: id }) => [
        scope.isLive ? traceLink(id) : el("bdi", id),
        unseen.has(id) && [" ", badge("New", "open")],
      ],
    },
    { title: "Amount", kind: "numeric", cell: (payment) => exactAmount(payment.amount, payment.currency) },
    converted && {
      title: "In base currency",
      kind: "numeric muted",
      cell: ({ base_amount }) => (base_amount === null ? none() : money(base_amount)),
    },
  ];
}

export function evidenceTable(ring, scope) {
  return listing({
    pageSize: 25,
    load: (_, paging) => scope.get(`${ringPath(ring.ring_id)}/transactions`, paging),
    draw: (payments) =>
      table("Evidence", paymentColumns(scope, payments, new Set(ring.review?.new_transaction_ids)), payments),
    nothing: () => empty({ title: "This ring has no evidence left" }),
  }).element;
}
