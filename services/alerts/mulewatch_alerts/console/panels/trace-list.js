// Saved traces: all of them, or those of one case.

import { get } from "../api.js";
import { badge, partyLink, personName, ringLink, timeLabel, traceLink } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { exactAmount } from "../format.js";
import { LIVE } from "../scope.js";

export const followingBadge = ({ following }) => (following ? badge("Followed", "done") : badge("Stopped"));

export function traceList({ query, ringId }) {
  const columns = [
    { title: "Payment", kind: "wrap", cell: ({ payment }) => traceLink(payment.transaction_id) },
    { title: "To", kind: "wrap", cell: ({ payment }) => partyLink(LIVE, payment.receiver_id, 24) },
    { title: "Amount", kind: "numeric", cell: ({ payment }) => exactAmount(payment.amount, payment.currency) },
    { title: "Not seen to leave", kind: "numeric", cell: ({ resting }) => resting.text },
    !ringId && { title: "Case", kind: "tight", cell: (trace) => ringLink(LIVE, trace.ring_id) },
    !ringId && { title: "Saved by", kind: "tight optional", cell: (trace) => personName(trace.saved_by) },
    { title: "Changed, UTC", kind: "numeric", cell: (trace) => timeLabel(trace.changed_at) },
    { title: "State", kind: "tight", cell: followingBadge },
  ];
  return listing({
    query,
    load: (_, paging) => get("/api/traces", { ring_id: ringId, ...paging }),
    draw: (traces) => table("Saved traces", columns, traces, { opens: true }),
    nothing: () =>
      empty({
        title: "No trace is saved",
        text: "Search for a transaction id to follow its money. Save the trace, and you hear when the money moves.",
      }),
  });
}
