// How a score, a status, a pattern, an account, a sum or a time is shown, wherever it appears.

import { el } from "../dom.js";
import { abbreviate, dateTime, dateTimeToSecond, scoreText, words } from "../format.js";
import { traceHref } from "../scope.js";
import { CASH, isReferral, patternName, whoseName } from "../vocabulary.js";
import { patternGlyph } from "./icons.js";

export const none = () => el("span.muted", "–");
export const badge = (label, look = "") => el("span", { class: `badge ${look}` }, label);
export const statusBadge = (status) => badge(words(status), status);
export const personName = (name) => el("bdi.name", { title: name }, name);

export function riskLabel(score, severity, { named = true } = {}) {
  return el("span", { class: `risk ${severity}` }, el("strong", scoreText(score)), named && words(severity));
}

/** Of a ring or an alert. */
export const scoreLabel = ({ pattern_type, risk_score, severity }, options) =>
  isReferral(pattern_type) ? badge("Not scored") : riskLabel(risk_score, severity, options);

export function patternLabel(pattern, others = []) {
  const more =
    others.length > 0 && el("span.muted", { title: others.map(patternName).join(", ") }, `+${others.length}`);
  return el("span.pattern", patternGlyph(pattern), patternName(pattern), more);
}

export const accountId = (id) => el("span.account-id", id);

/** With `length`, a long id loses its middle, and the tooltip gives the whole. */
export function accountLink(scope, id, length = Infinity) {
  const text = abbreviate(id, length);
  return el(
    "a.account-id",
    { href: scope.accountHref(id), title: text !== id && id, "data-key": `account ${id}` },
    text,
  );
}

const cashLabel = () => el("em.cash", "cash");

/** One side of a payment, which is an account or cash. */
export const partyId = (id) => (id === CASH ? cashLabel() : accountId(id));
export const partyLink = (scope, id, length) => (id === CASH ? cashLabel() : accountLink(scope, id, length));

/** Nothing, if it is not known whose account it is. */
export const whoseBadge = (customer) => customer !== null && badge(whoseName(customer), customer ? "" : "outside");

/** A table's column, or nothing if no row says whose account it is. */
export const whoseColumn = (rows) =>
  rows.some((row) => row.customer !== null) && {
    title: "Whose",
    kind: "tight",
    cell: (row) => whoseBadge(row.customer) || none(),
  };

export const ringLink = (scope, id) => el("a.ring-id", { href: scope.ringHref(id), "data-key": `ring ${id}` }, id);

export const traceLink = (id) =>
  el("a", { href: traceHref(id), title: "Follow this payment's money", "data-key": `trace ${id}` }, el("bdi", id));

export function timeLabel(time, write = dateTime) {
  return el("time", { datetime: time, title: `${dateTimeToSecond(time)} UTC` }, write(time));
}

export const allSums = (totals) => totals.map(({ text }) => text).join(" + ");

/** The first sum, and how many currencies follow it. Currencies are never added together. */
export function sumLabel(totals) {
  if (!totals.length) return none();
  const more = totals.length > 1 && el("small.muted", ` +${totals.length - 1} more`);
  return el("span", { title: totals.length > 1 && allSums(totals) }, allSums(totals.slice(0, 1)), more);
}
