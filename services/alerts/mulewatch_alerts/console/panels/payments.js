// Tables of payments, with each amount exactly as paid.

import { accountLink, none, timeLabel } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { dateTimeToSecond, exactAmount, money } from "../format.js";
import { ringPath } from "../scope.js";

const ID_LENGTH = 24;

export function paymentColumns(scope, payments) {
  const converted = payments.some(
    ({ amount, base_amount }) => base_amount !== null && Math.abs(base_amount / Number(amount) - 1) > 1e-6,
  );
  return [
    { title: "Time, UTC", kind: "tight", cell: (payment) => timeLabel(payment.timestamp, dateTimeToSecond) },
    { title: "From", kind: "wrap", cell: (payment) => accountLink(scope, payment.sender_id, ID_LENGTH) },
    { title: "To", kind: "wrap", cell: (payment) => accountLink(scope, payment.receiver_id, ID_LENGTH) },
    { title: "Transaction", kind: "wrap muted", cell: (payment) => el("bdi", payment.transaction_id) },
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
    draw: (payments) => table("Evidence", paymentColumns(scope, payments), payments),
    nothing: () => empty({ title: "This ring has no evidence left" }),
  }).element;
}
