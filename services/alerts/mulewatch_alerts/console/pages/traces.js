// The saved traces.

import { pageHeader } from "../components/frames.js";
import { el } from "../dom.js";
import { follow } from "../live.js";
import { traceList } from "../panels/trace-list.js";

const REFRESH_MS = 30_000;

export function tracesPage({ query, signal }) {
  const list = traceList({ query });
  // A refresh that fails is tried again.
  follow(() => list.refresh().catch(() => {}), REFRESH_MS, signal);
  const subtitle = "Payments whose money is followed. To start another, search for its transaction id.";
  return { title: "Traces", content: [pageHeader({ title: "Traces", subtitle }), el("section.panel", list.element)] };
}
