// The console's address: a path and a query inside the fragment, as in #/audit?actor=ana.

import { withQuery } from "./api.js";

const lastQueries = new Map();

export function currentAddress() {
  const [path, query] = location.hash.slice(1).split(/\?(.*)/s);
  return { path: path || "/", query: Object.fromEntries(new URLSearchParams(query)) };
}

/** Records a page's filters in its address, without reopening the page or adding to the history. */
export function setQuery(query) {
  const href = `#${currentAddress().path}`;
  lastQueries.set(href, query);
  history.replaceState(null, "", withQuery(href, query));
}

export const lastQuery = (href) => lastQueries.get(href) ?? {};

/** The way back to a list, with the filters that it was left with. */
export const backTo = (href) => withQuery(href, lastQuery(href));

/** Opens a page. The current one is loaded afresh. */
export function open(href = location.hash) {
  if (href === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = href;
}

/** Loads the current page afresh after an action on it, and keeps the reader's place. */
export function reload() {
  dispatchEvent(new CustomEvent("hashchange", { detail: { inPlace: true } }));
}
