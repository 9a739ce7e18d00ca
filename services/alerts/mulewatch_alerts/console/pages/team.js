// The team: who holds which open cases, how long decisions take, and how often they confirm.

import { open } from "../address.js";
import { get, withQuery } from "../api.js";
import { select } from "../components/forms.js";
import { figures, pageHeader, panel } from "../components/frames.js";
import { badge, none, patternLabel, personName } from "../components/labels.js";
import { empty } from "../components/states.js";
import { table } from "../components/table.js";
import { el } from "../dom.js";
import { count, percent, plural, span, words } from "../format.js";

const PERIODS = [7, 30, 90, 365];

const length = (seconds) => span(0, Math.round(seconds) * 1000);

export async function teamPage({ query }) {
  const team = await get("/api/team", { days: query.days });
  const period = select(
    { "aria-label": "Decisions of", onchange: ({ target }) => open(withQuery("#/team", { days: target.value })) },
    [...new Set([...PERIODS, team.days])].map((days) => [days, `Decisions of the last ${plural(days, "day")}`]),
    team.days,
  );
  const content = [
    pageHeader({
      title: "Team",
      subtitle: "Ages and times count from when a case last entered the queue.",
      actions: period,
    }),
    teamFigures(team),
    workloadPanel(team),
    el(
      "div.halves",
      resultsPanel("By pattern", "Pattern", team.by_pattern, (name) => patternLabel(name)),
      el(
        "div.stack",
        resultsPanel("By score band", "Band", team.by_severity, (name) => badge(words(name), name)),
        resultsPanel("By investigator", "Investigator", team.by_investigator, personName),
      ),
    ),
  ];
  return { title: "Team", content };
}

function teamFigures({ workloads, overall }) {
  const unassigned = workloads.find((workload) => workload.assignee === null)?.open ?? 0;
  const oldest = Math.max(...workloads.map((workload) => workload.oldest_seconds));
  return figures([
    {
      label: "Open cases",
      value: count(workloads.reduce((sum, workload) => sum + workload.open, 0)),
      note: `${count(unassigned)} unassigned`,
    },
    { label: "Oldest", value: workloads.length ? length(oldest) : none() },
    {
      label: "Decided",
      value: count(overall?.decided ?? 0),
      note: overall && `${percent(overall.confirmed / overall.decided)} confirmed`,
    },
    {
      label: "Median time to decision",
      value: overall ? length(overall.median_seconds) : none(),
      note: overall && `9 in 10 took up to ${length(overall.p90_seconds)}`,
    },
  ]);
}

function workloadPanel({ workloads, age_limits_days: limits }) {
  const bands = limits.map((days, index) =>
    index ? `${limits[index - 1]} to ${days} days` : `Under ${plural(days, "day")}`,
  );
  const queue = ({ assignee }) =>
    el(
      "a",
      { href: withQuery("#/", { assignee: assignee ? `@${assignee}` : "none" }) },
      assignee ? personName(assignee) : "Unassigned",
    );
  const columns = [
    { title: "Assignee", cell: queue },
    { title: "Open", kind: "numeric", cell: (workload) => el("strong", count(workload.open)) },
    ...[...bands, `Over ${limits.at(-1)} days`].map((title, index) => ({
      title,
      kind: "numeric",
      cell: ({ by_age }) => (by_age[index] ? count(by_age[index]) : none()),
    })),
    { title: "Oldest", kind: "numeric", cell: (workload) => length(workload.oldest_seconds) },
  ];
  const title = "Open cases by assignee and age";
  return panel(
    { title },
    workloads.length ? table(title, columns, workloads, { opens: true }) : empty({ title: "No open cases" }),
  );
}

function resultsPanel(title, heading, rows, label) {
  const share = ({ confirmed, decided }) =>
    el(
      "span.share",
      { title: `${count(confirmed)} of ${count(decided)}` },
      el("span.meter", confirmed > 0 && el("i", { style: { width: `${(100 * confirmed) / decided}%` } })),
      el("span.numeric", percent(confirmed / decided)),
    );
  const columns = [
    { title: heading, kind: "tight", cell: (row) => label(row.name) },
    { title: "Decided", kind: "numeric tight", cell: (row) => count(row.decided) },
    { title: "Confirmed", cell: share },
    { title: "Median time", kind: "numeric tight", cell: (row) => length(row.median_seconds) },
  ];
  return panel({ title }, rows.length ? table(title, columns, rows) : empty({ title: "No decisions in this period" }));
}
