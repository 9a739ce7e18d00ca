// Putting an account on the allow-list, and taking it off.

import { post, remove } from "../api.js";
import { openDialog } from "../components/dialog.js";
import { field, reasonField } from "../components/forms.js";
import { accountId } from "../components/labels.js";
import { toast } from "../components/toasts.js";
import { el } from "../dom.js";
import { DAY_MS, date } from "../format.js";

const USUAL_DAYS = 90;

const daysAhead = (days) => new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10);

/** Asks for the account too, if `account` is null. */
export function askToAllow(account, onDone) {
  openDialog({
    title: account === null ? "Allow-list an account" : ["Allow-list ", accountId(account)],
    text: "The detectors stop flagging the account until the entry expires.",
    fields: [
      account === null && field("Account id", el("input", { name: "id", required: true, autocomplete: "off" })),
      reasonField(),
      field(
        "Last day, UTC",
        el("input", {
          name: "until",
          type: "date",
          required: true,
          min: daysAhead(0),
          max: "9999-12-30",
          value: daysAhead(USUAL_DAYS),
        }),
      ),
    ],
    action: "Add to the allow-list",
    submit: async ({ id, reason, until }) => {
      const entry = await post("/api/allow-list", {
        account_id: account ?? id.trim(),
        reason,
        expires_at: `${until}T23:59:59Z`,
      });
      toast(`Allow-listed until ${date(entry.expires_at)}.`);
      onDone();
    },
  });
}

export function askToDisallow(account, onDone) {
  openDialog({
    title: ["Remove ", accountId(account), " from the allow-list"],
    text: "The detectors will treat it like any other account.",
    action: "Remove from the allow-list",
    submit: async () => {
      await remove("/api/allow-list", { account_id: account });
      toast("Removed from the allow-list.");
      onDone();
    },
  });
}
