// The payments from which a factor was measured.

import { partyId } from "../components/labels.js";
import { el, fill } from "../dom.js";
import { dateTime, exactAmount, plural } from "../format.js";
import { alertPath } from "../scope.js";

/** For `factorList`. The alert is fetched only when a list is opened, as a page need not hold all its evidence. */
export const factorPayments =
  (scope, alertId) =>
  ({ transaction_ids }) => {
    const list = el("ul");
    const load = async () => {
      try {
        const { transactions } = await scope.get(alertPath(alertId));
        const byId = new Map(transactions.map((payment) => [payment.transaction_id, payment]));
        fill(
          list,
          transaction_ids.map((id) => line(id, byId.get(id))),
        );
      } catch (error) {
        fill(list, el("li", error.message));
      }
    };
    return (
      transaction_ids.length > 0 &&
      el(
        "details.cited.small",
        { ontoggle: ({ target }) => target.open && load() },
        el("summary", `From ${plural(transaction_ids.length, "payment")}`),
        list,
      )
    );
  };

function line(id, payment) {
  if (!payment) return el("li.muted", el("bdi", id), " is no longer in the alert's evidence.");
  return el(
    "li",
    el("span", partyId(payment.sender_id), " → ", partyId(payment.receiver_id)),
    el("span.numeric", exactAmount(payment.amount, payment.currency)),
    el("span.muted", `${dateTime(payment.timestamp)} UTC · `, el("bdi", id)),
  );
}
