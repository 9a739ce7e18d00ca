// What is held against an account, or for it, wherever it appears.

import { el } from "../dom.js";
import { scoreText, words } from "../format.js";
import { badge, ringLink } from "./labels.js";

const RINGS_NAMED = 3;

export const byAccount = (standings) => new Map(standings.map((standing) => [standing.account_id, standing]));

export function verdictBadge({ verdict, reason }) {
  return Object.assign(badge(words(verdict), verdict), { title: reason });
}

export function standingBadges(standing) {
  if (!standing) return [];
  const { decision, flagged_in, watch_listed, exposure } = standing;
  const isMule = decision?.verdict === "mule";
  return [
    decision && verdictBadge(decision),
    decision && !isMule && flagged_in.length > 0 && badge("Flagged again", "high"),
    watch_listed && !isMule && badge("Watch-listed", "medium"),
    exposure > 0 && badge(`Exposure ${scoreText(exposure)}`),
  ].filter(Boolean);
}

/** The badges, and links to the rings that flag it, apart from the one that is being read. */
export function standingLine(standing, scope, ringId) {
  const rings = standing?.flagged_in.filter((id) => id !== ringId) ?? [];
  const badges = standingBadges(standing);
  const links = rings.slice(0, RINGS_NAMED).map((id, index) => [index > 0 && ", ", ringLink(scope, id)]);
  const more = rings.length > RINGS_NAMED && ` and ${rings.length - RINGS_NAMED} more`;
  const also = standing?.flagged_in.includes(ringId) ? "Also flagged in " : "Flagged in ";
  return (
    badges.length + rings.length > 0 &&
    el("div.standing", badges, rings.length > 0 && el("small.muted", also, links, more))
  );
}
