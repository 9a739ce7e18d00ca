// Going from one case to the next, in the order and with the filters that the queue was left with.

import { backTo, lastQuery, open } from "../address.js";
import { get } from "../api.js";
import { toast } from "../components/toasts.js";
import { LIVE } from "../scope.js";
import { user } from "../session.js";
import { queueParameters } from "./ring-list.js";

const PAGE_SIZE = 100;

const passed = new Set();

export const startAfresh = () => passed.clear();

/** Opens the first open ring that has not been passed since the queue was last seen, and is no colleague's. */
export async function openNextCase(ringId) {
  passed.add(ringId);
  const filters = lastQuery(LIVE.ringsHref);
  const isFree = ({ ring_id, assignee }) =>
    !passed.has(ring_id) && (filters.assignee || !assignee || assignee === user.name);
  try {
    for (let offset = 0, total = 1; offset < total; offset += PAGE_SIZE) {
      const page = await get("/api/rings", { ...queueParameters(filters), status: "open", offset, limit: PAGE_SIZE });
      const next = page.items.find(isFree);
      if (next) return open(LIVE.ringHref(next.ring_id));
      total = page.total;
    }
    toast("That was the last open case.");
    open(backTo(LIVE.ringsHref));
  } catch (error) {
    toast(error.message, { failed: true });
  }
}
