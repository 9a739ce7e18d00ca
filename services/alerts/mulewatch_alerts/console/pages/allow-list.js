// The accounts that the detectors leave alone.

import { open } from "../address.js";
import { get } from "../api.js";
import { button } from "../components/forms.js";
import { pageHeader } from "../components/frames.js";
import { accountLink, badge, personName, timeLabel } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { date } from "../format.js";
import { poll } from "../live.js";
import { askToAllow, askToDisallow } from "../panels/allow-listing.js";
import { mayInvestigate } from "../session.js";

const REFRESH_MS = 2000;

export function allowListPage({ scope, query, signal }) {
  const removal = ({ account_id }) => {
    const control = button("Remove", () => askToDisallow(account_id, () => open()), "compact");
    control.dataset.key = `remove ${account_id}`;
    return control;
  };
  const columns = [
    { title: "Account", kind: "tight", cell: (entry) => accountLink(scope, entry.account_id, 42) },
    { title: "Reason", kind: "wrap", cell: (entry) => el("p.prose", entry.reason) },
    { title: "Added by", kind: "tight", cell: (entry) => personName(entry.added_by) },
    { title: "Added", kind: "tight", cell: (entry) => timeLabel(entry.added_at, date) },
    { title: "Expires", kind: "tight", cell: (entry) => timeLabel(entry.expires_at, date) },
    { title: "State", kind: "tight", cell: state },
    mayInvestigate() && { title: el("span.visually-hidden", "Actions"), kind: "tight", cell: removal },
  ];
  const list = listing({
    query,
    load: (_, paging) => get("/api/allow-list", paging),
    draw: (entries) => table("Allow-list", columns, entries),
    nothing: () =>
      empty({
        title: "No account is allow-listed",
        text: "Add an account whose pattern you have explained, such as a treasury or a payroll account.",
      }),
  });
  // An entry turns from waiting to active by itself. A refresh that fails is tried again.
  poll(() => list.refresh().catch(() => {}), REFRESH_MS, signal);
  const header = pageHeader({
    title: "Allow-list",
    subtitle:
      "The detectors do not flag these accounts until their entries expire. Accounts allowed in the settings are not shown.",
    actions: mayInvestigate() && button("Add an account", () => askToAllow(null, () => open()), "primary"),
  });
  return { title: "Allow-list", content: [header, el("section.panel", list.element)] };
}

function state({ expired, published }) {
  if (expired) return badge("Expired");
  return published ? badge("Active", "done") : badge("On its way to the detectors", "medium");
}
