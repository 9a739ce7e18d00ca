// Uploading a file, and the files analysed so far.

import { get } from "../api.js";
import { pageHeader, panel } from "../components/frames.js";
import { badge, none, personName, timeLabel } from "../components/labels.js";
import { listing } from "../components/listing.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { count, percent, words } from "../format.js";
import { poll } from "../live.js";
import { uploadPanel } from "../panels/upload.js";
import { analysisHref } from "../scope.js";
import { mayInvestigate } from "../session.js";

const REFRESH_MS = 2000;

const figure = (title, name) => ({
  title,
  kind: "numeric tight",
  cell: ({ summary }) => (summary ? count(summary[name]) : none()),
});

const COLUMNS = [
  {
    title: "File",
    kind: "elastic",
    cell: ({ id, file_name }) => el("a", { href: analysisHref(id), "data-key": id }, el("bdi", file_name)),
  },
  {
    title: "State",
    kind: "tight",
    cell: ({ state, progress }) => badge(state === "running" ? `Running, ${percent(progress)}` : words(state), state),
  },
  figure("Rings", "fraud_rings_detected"),
  figure("Flagged accounts", "suspicious_accounts_flagged"),
  figure("Transactions", "transactions_accepted"),
  figure("Rejected rows", "transactions_rejected"),
  { title: "By", kind: "tight", cell: (analysis) => personName(analysis.created_by) },
  { title: "Started, UTC", kind: "numeric tight", cell: (analysis) => timeLabel(analysis.created_at) },
];

export function analysesPage({ query, signal }) {
  const list = listing({
    pageSize: 25,
    load: async (_, { offset, limit }) => {
      const analyses = await get("/api/analyses");
      return { items: analyses.slice(offset, offset + limit), total: analyses.length };
    },
    draw: (analyses) => table("Analyses", COLUMNS, analyses, { opens: true }),
    nothing: () =>
      empty({
        symbol: "file",
        title: "No file has been analysed",
        text: mayInvestigate() ? null : "Investigators can upload one.",
      }),
  });
  // A refresh that fails is tried again.
  poll(() => list.refresh().catch(() => {}), REFRESH_MS, signal);
  const header = pageHeader({
    title: "Analyses",
    subtitle:
      "Run a file through the same detection as the live stream. Its results are kept apart, and notify no one.",
  });
  return {
    title: "Analyses",
    content: [
      header,
      mayInvestigate() && uploadPanel({ showOptions: query.options === "open", signal }),
      panel({ title: "Earlier analyses" }, list.element),
    ],
  };
}
