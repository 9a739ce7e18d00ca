// A ring: the money, why it scored, the evidence, and the case.

import { backTo, open } from "../address.js";
import { get } from "../api.js";
import { factorList } from "../charts/factors.js";
import { isLogarithmic, timeline, timelineLegend } from "../charts/timeline.js";
import { button, downloadLink } from "../components/forms.js";
import { figures, padded, pageHeader, panel } from "../components/frames.js";
import { icon } from "../components/icons.js";
import { accountId, allSums, badge, statusBadge, sumLabel } from "../components/labels.js";
import { notice } from "../components/states.js";
import { el, fill } from "../dom.js";
import { count, date, percent, plural, span, scoreText, words } from "../format.js";
import { follow } from "../live.js";
import { alertsPanel } from "../panels/alerts.js";
import { caseworkPanel, decisionButtons } from "../panels/casework.js";
import { factorPayments } from "../panels/factor-payments.js";
import { flowPanel } from "../panels/flow.js";
import { networkPanel } from "../panels/network.js";
import { openNextCase } from "../panels/next-case.js";
import { partyPanels } from "../panels/parties.js";
import { evidenceTable } from "../panels/payments.js";
import { traceList } from "../panels/trace-list.js";
import { ringPath } from "../scope.js";
import { isReferral, patternName } from "../vocabulary.js";

const REFRESH_MS = 30_000;

export async function ringPage({ scope, id, signal }) {
  const [ring, users] = await Promise.all([scope.get(ringPath(id)), scope.isLive && get("/api/users")]);
  signal.throwIfAborted();
  const parts = { status: el("span"), decisions: el("div.row"), news: el("div", { hidden: true }) };
  const casework = scope.isLive && followCase(ring, users, parts, signal);
  const story = [flowPanel(ring, scope, signal), timelinePanel(ring)];
  const records = [
    scope.isLive &&
      ring.patterns.includes("trace") &&
      panel({ title: "Traces" }, traceList({ ringId: ring.ring_id }).element),
    panel({ title: "Evidence", aside: plural(ring.transaction_count, "payment") }, evidenceTable(ring, scope)),
    alertsPanel(ring.alerts, ring.alert_count, scope),
  ];
  const aside = [scorePanel(ring, scope), partyPanels(ring, scope), casework];
  const content = [
    header(ring, scope, parts),
    parts.news,
    caveats(ring, id),
    ringFigures(ring),
    el("div.with-aside", el("div.stack", story), el("div.stack", aside), el("div.stack", records)),
    ring.member_count > 0 && networkPanel(ring, scope, signal),
  ];
  return { title: ring.ring_id, content };
}

/** Casework updates in place. New evidence is only announced, so that the page does not shift under its reader. */
function followCase(opened, users, { status, decisions, news }, signal) {
  const evidence = (ring) =>
    JSON.stringify([ring.ring_id, ring.evidence_version, ring.alerts.map((alert) => [alert.alert_id, alert.revision])]);
  const standing = (ring) => JSON.stringify([ring.status, ring.assignee, ring.trail[0]?.id]);
  let shown = null;
  const show = (ring) => {
    if (news.hidden && evidence(ring) !== evidence(opened)) {
      fill(
        news,
        notice(
          "The evidence has changed since you opened this ring. ",
          button("Show the latest", () => open(), "compact"),
        ),
      ).hidden = false;
    }
    // A refresh that set out before an action may come back after it.
    if (shown && (standing(ring) === standing(shown) || ring.trail[0]?.id < shown.trail[0]?.id)) return;
    if (ring.status !== shown?.status) {
      fill(status, statusBadge(ring.status));
      fill(
        decisions,
        decisionButtons(ring, opened, show, () => openNextCase(ring.ring_id)),
      );
    }
    casework.show(ring);
    shown = ring;
  };
  const casework = caseworkPanel(opened.ring_id, users, show);
  show(opened);
  // A refresh that fails is tried again, and an action that fails says why.
  follow(() => get(ringPath(opened.ring_id)).then(show, () => {}), REFRESH_MS, signal);
  return casework.element;
}

function header(ring, scope, { status, decisions }) {
  const exported = (format) => scope.url(`${ringPath(ring.ring_id)}/export`, { format });
  return pageHeader({
    trail: { href: backTo(scope.ringsHref), parent: scope.ringsTitle, here: ring.ring_id },
    title: isReferral(ring.pattern_type)
      ? [`${patternName(ring.pattern_type)}: `, accountId(ring.lead_accounts[0])]
      : `${patternName(ring.pattern_type)} with ${plural(ring.member_count, "flagged account")}`,
    subtitle: ring.alerts.find((alert) => alert.pattern_type === ring.pattern_type)?.pattern_description,
    badges: [!isReferral(ring.pattern_type) && badge(words(ring.severity), ring.severity), status],
    actions: [
      downloadLink("JSON", exported("json")),
      downloadLink("CSV", exported("csv")),
      el("a.button", { href: exported("html"), target: "_blank" }, icon("file"), "Case report"),
      decisions,
      scope.isLive && button("Next case", () => openNextCase(ring.ring_id)),
    ],
  });
}

function caveats(ring, askedId) {
  return [
    ring.ring_id !== askedId && notice(`${askedId} has been merged into this ring.`),
    reviewNotice(ring),
    ring.status === "retracted" && notice("All this ring's alerts were withdrawn. Each says why, under Alerts."),
    ring.graph.truncated &&
      notice(
        "This ring is too large to draw whole, so its weakest parts are left out of the graph. The exports hold all of it.",
      ),
    ring.alerts.some((alert) => alert.truncated) &&
      notice("A limit cut the search or the evidence short, so the scheme may be larger than shown."),
  ];
}

function reviewNotice({ review, status }) {
  if (!review) return null;
  const { status: decided, decided_by, decided_at } = review.decisions.at(-1);
  const unseen = [
    review.new_transaction_ids.length > 0 && plural(review.new_transaction_ids.length, "payment"),
    review.new_account_ids.length > 0 && plural(review.new_account_ids.length, "flagged account"),
  ].filter(Boolean);
  return (
    unseen.length > 0 &&
    notice(
      status === "open" && el("strong", "Back for review. "),
      `It was ${decided}`,
      decided_by && [" by ", el("bdi", decided_by), ` on ${date(decided_at)}`],
      `. That does not cover ${unseen.join(" and ")}, marked New below.`,
    )
  );
}

function ringFigures(ring) {
  const [first, last] = [date(ring.first_event_time), date(ring.last_event_time)];
  const bystanders = ring.graph.nodes.filter((node) => !node.flagged).length;
  const outside = ring.members.filter((member) => member.customer === false).length;
  const whole = !ring.graph.truncated;
  const some = (number) => (whole ? count(number) : `at least ${count(number)}`);
  const notes = [
    outside > 0 && `${some(outside)} of them at another bank`,
    bystanders > 0 && `${some(bystanders)} more named but not flagged here`,
  ];
  return figures([
    !isReferral(ring.pattern_type) && {
      label: ring.alert_count ? "Risk score" : "Risk score before retraction",
      value: [scoreText(ring.risk_score), el("small", " of 100")],
      note: `Confidence ${percent(ring.confidence)}`,
    },
    {
      label: "Total paid",
      value: sumLabel(ring.totals),
      note: ring.totals.length > 1 ? allSums(ring.totals) : `in ${plural(ring.transaction_count, "payment")}`,
    },
    {
      label: "Flagged accounts",
      value: count(ring.member_count),
      note: notes.filter(Boolean).join("; ") || (whole && "No others named"),
    },
    {
      label: "Duration",
      value: span(ring.first_event_time, ring.last_event_time),
      note: first === last ? first : `${first} to ${last}`,
    },
    { label: "Active alerts", value: count(ring.alert_count), note: ring.patterns.map(patternName).join(" · ") },
  ]);
}

function scorePanel({ alerts }, scope) {
  const [strongest] = alerts;
  const aside = strongest?.status === "retracted" ? "As retracted" : alerts.length > 1 && "Of the strongest alert";
  const factors = ({ alert_id, factors, severity }) => factorList(factors, severity, factorPayments(scope, alert_id));
  return strongest?.factors.length > 0 && panel({ title: "Why it scored", aside }, padded(factors(strongest)));
}

function timelinePanel({ transactions, transaction_count, totals }) {
  const unit = transactions.every((payment) => payment.base_amount !== null)
    ? "in the base currency"
    : "as paid, in differing currencies";
  const notes = [
    totals.length > 1 && `Amounts ${unit}`,
    transactions.length < transaction_count && `The first ${count(transactions.length)} payments`,
    isLogarithmic(transactions) && "Logarithmic scale",
    "Times in UTC",
  ];
  return (
    transactions.length > 0 &&
    panel(
      { title: "Timeline", aside: notes.filter(Boolean).join(" · ") },
      padded(timeline(transactions), timelineLegend(transactions)),
    )
  );
}
