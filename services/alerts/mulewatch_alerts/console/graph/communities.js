// The graph of a ring's neighbourhood: each community a cluster, with its most central account in the middle.

import { accountId, badge } from "../components/labels.js";
import { el } from "../dom.js";
import { abbreviate, count, plural, words } from "../format.js";
import { whoseName } from "../vocabulary.js";
import { graphCanvas } from "./canvas.js";

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const SPACING = 19;
const LABELLED_SPACING = 52;
const MAX_LABELLED = 20;
const MARGIN = 42;

/** `severityOf` maps the id of each of the ring's flagged accounts to its severity. */
export function communityGraph({ accounts, communities, edges }, severityOf, scope, signal) {
  const labelled = accounts.length <= MAX_LABELLED;
  const spacing = labelled ? LABELLED_SPACING : SPACING;
  const elements = (frame) => {
    const keys = new Map(accounts.map((account, index) => [account.account_id, `n${index}`]));
    const centres = placeClusters(communities, spacing, frame);
    const seated = new Map();
    const node = (account) => {
      const seat = seated.get(account.community) ?? 0;
      seated.set(account.community, seat + 1);
      return {
        position: sunflower(centres.get(account.community), seat, spacing),
        classes: [
          account.member ? severityOf(account.account_id) : "bystander",
          account.customer === false && "outside",
          labelled && "labelled",
        ].filter(Boolean),
        data: {
          id: keys.get(account.account_id),
          flagged: account.member,
          parent: `c${account.community}`,
          label: abbreviate(account.account_id),
          size: 9 + 15 * Math.sqrt(account.pagerank / accounts[0].pagerank),
          href: scope.accountHref(account.account_id),
          card: () => card(account),
        },
      };
    };
    return [
      ...communities.map(({ community }) => ({ data: { id: `c${community}`, label: `Community ${community}` } })),
      ...accounts.map(node),
      ...edges.map((edge) => ({
        classes: labelled ? "" : "faint",
        data: { source: keys.get(edge.sender_id), target: keys.get(edge.receiver_id), width: 0.8 },
      })),
    ];
  };
  const legend = el(
    "ul.legend",
    el("li", "Coloured accounts are flagged in this ring. Size shows PageRank. Cash is left out."),
    accounts.some((account) => account.customer === false) &&
      el("li", el("i.swatch.outside"), "Another bank: only what this bank saw"),
  );
  return graphCanvas({
    label: `The neighbourhood of ${plural(accounts.length, "account")}.`,
    elements,
    legend,
    signal,
  });
}

/** Lays the clusters out in rows, like words, in a block the shape of the frame. */
function placeClusters(communities, spacing, frame) {
  const sides = communities.map(({ size }) => 2 * (spacing * Math.sqrt(size) + MARGIN));
  const width = 1.3 * Math.sqrt((sides.reduce((area, side) => area + side ** 2, 0) * frame.width) / frame.height);
  const centres = new Map();
  let [left, top, rowHeight] = [0, 0, sides[0]];
  communities.forEach(({ community }, index) => {
    if (left > 0 && left + sides[index] > width) [left, top, rowHeight] = [0, top + rowHeight, sides[index]];
    centres.set(community, { x: left + sides[index] / 2, y: top + rowHeight / 2 });
    left += sides[index];
  });
  return centres;
}

function sunflower(centre, seat, spacing) {
  const radius = seat && spacing * Math.sqrt(seat + 1);
  return { x: centre.x + radius * Math.cos(seat * GOLDEN_ANGLE), y: centre.y + radius * Math.sin(seat * GOLDEN_ANGLE) };
}

function card(account) {
  return [
    el(
      "header",
      el("strong", accountId(account.account_id)),
      account.suggested_role && badge(words(account.suggested_role)),
    ),
    el(
      "p.muted",
      account.reason ??
        `Paid by ${count(account.in_degree)} and pays ${count(account.out_degree)} in this neighbourhood.`,
    ),
    account.customer !== null && el("p.muted", whoseName(account.customer)),
  ];
}
