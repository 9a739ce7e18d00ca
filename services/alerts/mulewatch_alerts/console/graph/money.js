// The graph of a ring's money: arrows as wide as their amount, accounts coloured by risk.

import { signedPoints } from "../charts/factors.js";
import { accountId, allSums, badge, partyId, riskLabel } from "../components/labels.js";
import { standingBadges } from "../components/standing.js";
import { el } from "../dom.js";
import { abbreviate, compact, dateTime, plural, withCurrency, words } from "../format.js";
import { CASH, FOR_NOTICE, SEVERITIES, whoseName } from "../vocabulary.js";
import { routeArrows } from "./arrows.js";
import { graphCanvas } from "./canvas.js";
import { layOut } from "./layout.js";

const BASES = { evidence: "In the evidence", recent: "Among recent payments", traced: "The traced money only" };
const MAX_BOLD_FLOWS = 16;
const ROOM_FOR_CAPTIONS = 1.5;
const USUAL_FRAME = { width: 980, height: 440 };

/** `expand(id)` is what Shift does to an account. `captions` maps an account's id to a line under its name. */
export function moneyGraph({ nodes, edges: transfers, cash }, scope, signal, { expand, captions }) {
  const edges = [...transfers, ...cash];
  const currencies = new Set(edges.flatMap((edge) => edge.totals.map((sum) => sum.currency)));
  // Cytoscape gets numbers for ids, so that no account id can be read as a selector or clash with an edge's.
  const keys = new Map(nodes.map((node, index) => [node.account_id, `n${index}`]));
  // Each account's deposits, and its withdrawals, have a mark of their own, so that cash never joins two people.
  const cashKey = (index) => `c${index - transfers.length}`;
  const flows = edges.map((edge, index) => ({
    source: edge.sender_id === CASH ? cashKey(index) : keys.get(edge.sender_id),
    target: edge.receiver_id === CASH ? cashKey(index) : keys.get(edge.receiver_id),
  }));
  const cashKeys = cash.map((_, index) => cashKey(transfers.length + index));
  const ids = [...keys.values(), ...cashKeys];
  const placesIn = (frame) => {
    const places = layOut(ids, flows, frame);
    if (captions.size) for (const place of places.values()) place.y *= ROOM_FOR_CAPTIONS;
    return places;
  };
  const elements = (frame) => {
    const places = placesIn(frame);
    const arrows = routeArrows(flows, places);
    const heaviest = Math.max(...edges.map((edge) => edge.weight));
    return [
      ...nodes.map((node, index) =>
        accountElement(node, ids[index], places.get(ids[index]), {
          scope,
          expand,
          caption: captions.get(node.account_id),
        }),
      ),
      ...cash.map((edge, index) => cashElement(edge, cashKeys[index], places.get(cashKeys[index]))),
      ...edges.map((edge, index) => ({
        classes: [arrows[index].labelled && "labelled", edge.added && "added"].filter(Boolean),
        data: {
          ...flows[index],
          bend: arrows[index].bend,
          standOff: arrows[index].standOff,
          width: 1 + (edges.length > MAX_BOLD_FLOWS ? 2 : 3.5) * (edge.weight / heaviest),
          label: flowLabel(edge, { nameCurrency: currencies.size > 1, withCount: arrows[index].long }),
          card: () => flowCard(edge),
        },
      })),
    ];
  };
  const label = `The money among ${plural(nodes.length, "account")}.`;
  return graphCanvas({
    label,
    elements,
    legend: legend(nodes, edges, currencies, captions),
    height: frameHeight(placesIn(USUAL_FRAME)),
    signal,
  });
}

function frameHeight(places) {
  const heights = [...places.values()].map((place) => place.y);
  const extent = Math.max(...heights) - Math.min(...heights);
  return extent < USUAL_FRAME.height / 3 ? "flat" : extent < USUAL_FRAME.height ? "usual" : "tall";
}

const verdictOf = (node) => node.standing?.decision?.verdict;
const isVictim = (node) => node.likely_victim || (verdictOf(node) === "victim" && !node.standing.severity);

function accountElement(node, id, { x, y, side }, { scope, expand, caption }) {
  const central = (node.flagged || caption) && side;
  return {
    position: { x, y },
    classes: [
      node.flagged ? node.severity : "bystander",
      !node.flagged && node.standing?.severity && `elsewhere elsewhere-${node.standing.severity}`,
      isVictim(node) && "victim",
      caption && "holding",
      verdictOf(node) === "mule" && "mule",
      node.customer === false && "outside",
      node.hub && "hub",
      side && `labelled ${side}`,
    ]
      .filter(Boolean)
      .join(" "),
    data: {
      id,
      label: [abbreviate(node.account_id), caption].filter(Boolean).join("\n"),
      flagged: node.flagged,
      size: central ? 28 : 16,
      href: scope.accountHref(node.account_id),
      expand: () => expand(node.account_id),
      card: () => accountCard(node),
    },
  };
}

function cashElement(edge, id, { x, y, side }) {
  return {
    position: { x, y },
    classes: side ? `cash labelled ${side}` : "cash",
    data: { id, label: "cash", card: () => flowCard(edge) },
  };
}

function flowLabel({ totals: [first, ...others], transaction_count }, { nameCurrency, withCount }) {
  const sum = withCurrency(compact(first.amount), nameCurrency && first.currency) + (others.length ? " +" : "");
  return withCount && transaction_count > 1 ? `${sum}\n${transaction_count} payments` : sum;
}

function accountCard(node) {
  const { suspicion_score, severity } = node.flagged ? node : (node.standing ?? {});
  const unflagged = node.likely_victim ? "Likely victim" : "Not flagged";
  const elsewhere = !node.flagged && node.standing?.flagged_in.join(", ");
  const badges = standingBadges(node.standing);
  const factor = ({ name, points }) => el("li", words(name), el("strong.numeric", signedPoints(points)));
  return [
    el(
      "header",
      el("strong", accountId(node.account_id)),
      severity ? riskLabel(suspicion_score, severity) : badge(unflagged),
    ),
    badges.length > 0 && el("div.standing", badges),
    el("p.muted", words(node.role), node.hub && ", and a very busy account", elsewhere && `. Flagged in ${elsewhere}.`),
    node.customer !== null && el("p.muted", node.flagged && !node.customer ? FOR_NOTICE : whoseName(node.customer)),
    node.factors.length > 0 && el("ul", node.factors.map(factor)),
  ];
}

function flowCard(edge) {
  const [first, last] = [dateTime(edge.first_time), dateTime(edge.last_time)];
  return [
    el(
      "header",
      el("strong", allSums(edge.totals)),
      el("span.muted.numeric", plural(edge.transaction_count, "payment")),
    ),
    el("p", partyId(edge.sender_id), " to ", partyId(edge.receiver_id)),
    el("p.muted", BASES[edge.basis]),
    edge.channels.length > 0 && el("p.muted", edge.channels.map(words).join(", ")),
    el("p.muted", first === last ? `${first} UTC` : `${first} to ${last} UTC`),
  ];
}

function legend(nodes, edges, currencies, captions) {
  const [currency] = currencies;
  const unit = currencies.size === 1 && currency ? ` in ${currency}` : "";
  const entry = (look, label) => el("li", el("i", { class: `swatch ${look}` }), label);
  return el(
    "ul.legend",
    nodes.some((node) => node.flagged) && SEVERITIES.map((severity) => entry(severity, words(severity))),
    captions.size > 0 && entry("holding", "Holds traced money"),
    nodes.some((node) => !node.flagged && node.standing?.severity) &&
      entry("elsewhere", nodes.some((node) => node.flagged) ? "Flagged in another ring" : "Flagged in a ring"),
    nodes.some((node) => verdictOf(node) === "mule") && entry("mule", "Confirmed mule"),
    entry("bystander", "Not flagged"),
    nodes.some(isVictim) && entry("victim", "Victim, or likely one"),
    nodes.some((node) => node.customer === false) && entry("outside", whoseName(false)),
    edges.some((edge) => edge.sender_id === CASH || edge.receiver_id === CASH) && entry("banknote", "Cash"),
    nodes.some((node) => node.hub) && entry("hub", "Very busy account"),
    edges.some((edge) => edge.added) && entry("added", "Other recent payments"),
    el("li.aside", `Arrows show the ${edges[0]?.basis === "traced" ? "traced " : ""}sum${unit}. Click to open.`),
  );
}
