// A graph of money that grows by a hop at a time, and can be exported as it is shown.

import { download } from "../api.js";
import { button, select } from "../components/forms.js";
import { icon } from "../components/icons.js";
import { toast } from "../components/toasts.js";
import { el, fill, refill } from "../dom.js";
import { abbreviate, count, plural } from "../format.js";
import { moneyGraph } from "./money.js";

const MOST_ACCOUNTS = 500;

/** `captions` maps an account's id to a line under its name. */
export function explorableGraph(first, scope, signal, { captions = new Map(), expanded: already = [] } = {}) {
  const [picture, tools] = [el("div"), el("div.graph-tools")];
  let [graph, expanded, news] = [first, new Set(already), ""];
  let drawing = new AbortController();

  async function expand(id) {
    if (graph.nodes.length >= MOST_ACCOUNTS)
      return toast(`A graph holds about ${count(MOST_ACCOUNTS)} accounts. Start another from this one's page.`);
    try {
      const around = await scope.get("/api/graph", { account_id: id });
      const before = graph.nodes.length;
      graph = joined(graph, around);
      expanded.add(id);
      const cut = around.truncated ? " It has more: these are its main recent counterparties." : "";
      news = `${abbreviate(id)} added ${plural(graph.nodes.length - before, "account")}.${cut}`;
      draw();
    } catch (error) {
      toast(error.message, { failed: true });
    }
  }

  function reset() {
    [graph, expanded, news] = [first, new Set(already), ""];
    draw();
  }

  function exporter(label, format) {
    const nodes = graph.nodes.map(({ account_id, customer }) => ({ account_id, customer }));
    const save = () =>
      download(scope.url("/api/graph/export", { format }), { nodes, edges: graph.edges, cash: graph.cash }).catch(
        (error) => toast(error.message, { failed: true }),
      );
    return button([icon("download"), label], save, "compact");
  }

  function draw() {
    drawing.abort();
    drawing = new AbortController();
    const hadKeyboard = picture.contains(document.activeElement);
    fill(picture, moneyGraph(graph, scope, AbortSignal.any([signal, drawing.signal]), { expand, captions }));
    if (hadKeyboard) picture.querySelector("[role=application]").focus({ preventScroll: true });
    const unexpanded = graph.nodes.map((node) => node.account_id).filter((id) => !expanded.has(id));
    const onchange = ({ target }) => target.value && expand(target.value);
    refill(
      tools,
      select({ "aria-label": "Expand an account", "data-key": "expand", onchange }, [
        ["", "Expand an account…"],
        ...unexpanded.map((id) => [id, abbreviate(id, 32)]),
      ]),
      graph !== first && button("Reset", reset, "compact"),
      el("span.muted.small", { "aria-live": "polite" }, news || "Or hold Shift and click one."),
      exporter("GraphML", "graphml"),
      exporter("Neo4j", "neo4j"),
    );
  }

  draw();
  return el("div", picture, tools);
}

/** What is drawn already stays as it is, so an arrow never mixes evidence with other payments. */
function joined(graph, more) {
  const added = (old, others, keyOf) => {
    const known = new Set(old.map(keyOf));
    return others.filter((item) => !known.has(keyOf(item))).map((item) => ({ ...item, added: true }));
  };
  const ends = (edge) => JSON.stringify([edge.sender_id, edge.receiver_id]);
  return {
    nodes: [...graph.nodes, ...added(graph.nodes, more.nodes, (node) => node.account_id)],
    edges: [...graph.edges, ...added(graph.edges, more.edges, ends)],
    cash: [...graph.cash, ...added(graph.cash, more.cash, ends)],
  };
}
