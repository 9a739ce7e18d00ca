// A list that the service filters and pages, with its loading, empty and error states.

import { setQuery } from "../address.js";
import { el, refill } from "../dom.js";
import { showFilters } from "./filters.js";
import { button } from "./forms.js";
import { empty, failure, loading } from "./states.js";
import { pager } from "./table.js";

const TYPING_PAUSE_MS = 250;
const MAX_PAGE = 1_000_000;

/**
 * `load(filters, {offset, limit})` fetches a page, `draw(items, previousItems)` shows it, and `nothing()` stands in
 * for an empty list. Given the address's `query`, the list keeps its filters and its page there.
 * Returns the `element`, and `refresh()`, which throws and leaves the rows in place if the service fails.
 */
export function listing({ query, controls = [], pageSize = 50, load, draw, nothing, noMatch = () => null, onEmpty }) {
  const body = el("div", loading());
  const clear = button("Clear", () => change({}), "quiet");
  const bar = el(
    "form.filters",
    { role: "search", "aria-label": "Filters", onsubmit: (event) => event.preventDefault() },
    controls,
    clear,
  );
  const { page: askedPage, ...askedFilters } = query ?? {};
  let filters, page, shown, typing;
  let latest = 0;

  async function refresh() {
    const request = ++latest;
    const result = await load(filters, { offset: (page - 1) * pageSize, limit: pageSize });
    if (request !== latest || JSON.stringify(result) === JSON.stringify(shown)) return;
    if (!result.items.length && page > 1)
      return change(filters, Math.min(page - 1, Math.ceil(result.total / pageSize)) || 1);
    const onPage = (to) => change(filters, to).then(() => body.scrollIntoView({ block: "nearest" }));
    const paging = (query || result.total > pageSize) && pager({ page, pageSize, total: result.total, onPage });
    refill(body, result.items.length ? [draw(result.items, shown?.items), paging] : emptyState());
    shown = result;
  }

  function emptyState() {
    onEmpty?.();
    if (clear.hidden) return nothing();
    const action = button("Clear the filters", () => change({}));
    return noMatch(filters) ?? empty({ symbol: "search", title: "Nothing matches these filters", action });
  }

  async function change(newFilters, newPage = 1) {
    [filters, page, shown] = [newFilters, newPage, undefined];
    showFilters(bar, filters);
    clear.hidden = !bar.querySelector(".set");
    if (query) setQuery({ ...filters, page: page > 1 ? page : undefined });
    await refresh().catch((error) => {
      const action = button("Try again", () => change(filters, page));
      if (!shown) refill(body, failure({ title: "This list could not be loaded", text: error.message, action }));
    });
  }

  bar.addEventListener("input", ({ target }) => {
    clearTimeout(typing);
    const apply = () => bar.isConnected && change(Object.fromEntries(new FormData(bar)));
    typing = setTimeout(apply, target.options ? 0 : TYPING_PAUSE_MS);
  });
  change(askedFilters, Math.min(MAX_PAGE, Math.max(1, Number.parseInt(askedPage, 10) || 1)));
  return { element: el("div", controls.length > 0 && bar, body), refresh };
}
