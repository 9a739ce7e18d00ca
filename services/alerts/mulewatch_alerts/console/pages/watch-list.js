// The watch-listed accounts, who paid them, and whom their money reached.

import { get } from "../api.js";
import { button } from "../components/forms.js";
import { pageHeader, panel } from "../components/frames.js";
import { accountLink, badge, personName, timeLabel } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { date } from "../format.js";
import { follow } from "../live.js";
import { askToUnwatch, askToWatch, exposureList, victimList } from "../panels/watching.js";
import { mayInvestigate } from "../session.js";

const REFRESH_MS = 30_000;

export function watchListPage({ scope, signal }) {
  // A refresh that fails is tried again.
  const refresh = () => Promise.allSettled([watched, victims, exposed].map((list) => list.refresh()));
  const removal = ({ account_id }) => {
    const control = button("Remove", () => askToUnwatch(account_id, refresh), "compact");
    control.dataset.key = `remove ${account_id}`;
    return control;
  };
  const state = ({ published, truncated }) => [
    published ? badge("Active", "done") : badge("On its way to the detectors", "medium"),
    truncated && el("small.muted.beneath", "Too busy to follow in full"),
  ];
  const columns = [
    { title: "Account", kind: "tight", cell: (entry) => accountLink(scope, entry.account_id, 42) },
    { title: "Reason", kind: "wrap", cell: (entry) => el("p.prose", entry.reason) },
    { title: "Added by", kind: "tight", cell: (entry) => personName(entry.added_by) },
    { title: "Added", kind: "tight", cell: (entry) => timeLabel(entry.added_at, date) },
    { title: "State", kind: "tight", cell: state },
    mayInvestigate() && { title: el("span.visually-hidden", "Actions"), kind: "tight", cell: removal },
  ];
  const watched = listing({
    pageSize: 10,
    load: (_, paging) => get("/api/watch-list", paging),
    draw: (entries) => table("Watched accounts", columns, entries),
    nothing: () =>
      empty({ title: "No account is watched", text: "An account is added when it is decided to be a mule." }),
  });
  const [victims, exposed] = [victimList(), exposureList()];
  follow(refresh, REFRESH_MS, signal);
  const content = [
    pageHeader({
      title: "Watch-list",
      subtitle: "Confirmed mules, and others that you add. Accounts watched in the settings are not shown.",
      actions: mayInvestigate() && button("Add an account", () => askToWatch(null, refresh), "primary"),
    }),
    panel({ title: "Watched accounts" }, watched.element),
    panel({ title: "Possible victims to contact", aside: "They paid a watched account by transfer" }, victims.element),
    panel(
      { title: "Exposed accounts", aside: "Its money reached them. That is a lead, and no accusation." },
      exposed.element,
    ),
  ];
  return { title: "Watch-list", content };
}
