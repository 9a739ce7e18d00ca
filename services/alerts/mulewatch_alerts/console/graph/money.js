// The graph of a ring's money: arrows as wide as their amount, accounts coloured by risk.

import { signedPoints } from "../charts/factors.js";
import { accountId, allSums, badge, partyId, riskLabel } from "../components/labels.js";
import { el } from "../dom.js";
import { abbreviate, compact, dateTime, plural, withCurrency, words } from "../format.js";
import { CASH, FOR_NOTICE, SEVERITIES, whoseName } from "../vocabulary.js";
import { routeArrows } from "./arrows.js";
import { graphCanvas } from "./canvas.js";
import { layOut } from "./layout.js";

const MAX_BOLD_FLOWS = 16;
const USUAL_FRAME = { width: 980, height: 440 };

export function moneyGraph({ nodes, edges: transfers, cash }, scope, signal) {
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
  const elements = (frame) => {
    const places = layOut(ids, flows, frame);
    const arrows = routeArrows(flows, places);
    const heaviest = Math.max(...edges.map((edge) => edge.weight));
    return [
      ...nodes.map((node, index) => accountElement(node, ids[index], places.get(ids[index]), scope)),
      ...cash.map((edge, index) => cashElement(edge, cashKeys[index], places.get(cashKeys[index]))),
      ...edges.map((edge, index) => ({
        classes: arrows[index].labelled ? "labelled" : "",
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
    legend: legend(nodes, cash, currencies),
    height: frameHeight(layOut(ids, flows, USUAL_FRAME)),
    signal,
  });
}

function frameHeight(places) {
  const heights = [...places.values()].map((place) => place.y);
  const extent = Math.max(...heights) - Math.min(...heights);
  return extent < USUAL_FRAME.height / 3 ? "flat" : extent < USUAL_FRAME.height ? "usual" : "tall";
}

function accountElement(node, id, { x, y, side }, scope) {
  const central = node.flagged && side;
  return {
    position: { x, y },
    classes: [
      node.flagged ? node.severity : "bystander",
      node.likely_victim && "victim",
      node.customer === false && "outside",
      node.hub && "hub",
      side && `labelled ${side}`,
    ]
      .filter(Boolean)
      .join(" "),
    data: {
      id,
      label: abbreviate(node.account_id),
      flagged: node.flagged,
      size: central ? 28 : 16,
      href: scope.accountHref(node.account_id),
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
  const unflagged = node.likely_victim ? "Likely victim" : "Not flagged";
  const standing = node.flagged ? riskLabel(node.suspicion_score, node.severity) : badge(unflagged);
  const role = words(node.role) + (node.hub ? ", and a very busy account" : "");
  const explained = node.flagged || node.likely_victim;
  const factor = ({ name, points }) => el("li", words(name), el("strong.numeric", signedPoints(points)));
  return [
    el("header", el("strong", accountId(node.account_id)), standing),
    el("p.muted", explained ? role : `${role}. Named in the evidence, and possibly a victim or a bystander.`),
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
    edge.channels.length > 0 && el("p.muted", edge.channels.map(words).join(", ")),
    el("p.muted", first === last ? `${first} UTC` : `${first} to ${last} UTC`),
  ];
}

function legend(nodes, cash, currencies) {
  const [currency] = currencies;
  const unit = currencies.size === 1 && currency ? ` in ${currency}` : "";
  const entry = (look, label) => el("li", el("i", { class: `swatch ${look}` }), label);
  return el(
    "ul.legend",
    SEVERITIES.map((severity) => entry(severity, words(severity))),
    entry("bystander", "Not flagged"),
    nodes.some((node) => node.likely_victim) && entry("victim", "Likely victim"),
    nodes.some((node) => node.customer === false) && entry("outside", whoseName(false)),
    cash.length > 0 && entry("banknote", "Cash"),
    nodes.some((node) => node.hub) && entry("hub", "Very busy account"),
    el("li.aside", `Arrows show the sum${unit}. Hover for reasons, click to open.`),
  );
}
