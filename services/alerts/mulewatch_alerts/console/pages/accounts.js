// The flagged accounts of the live stream.

import { pageHeader } from "../components/frames.js";
import { el } from "../dom.js";
import { accountList } from "../panels/account-list.js";

export function accountsPage({ scope, query }) {
  const header = pageHeader({
    title: "Accounts",
    subtitle: "Those that an active alert flags, highest score first. A score decays as its alerts age.",
  });
  return { title: "Accounts", content: [header, el("section.panel", accountList(scope, query).element)] };
}
