// A ring's story and its graph: the whole ring, or one alert at a time.

import { select } from "../components/forms.js";
import { padded, panel } from "../components/frames.js";
import { failure } from "../components/states.js";
import { el, fill } from "../dom.js";
import { plural, scoreText } from "../format.js";
import { explorableGraph } from "../graph/explore.js";
import { alertPath } from "../scope.js";
import { isReferral, patternName } from "../vocabulary.js";

export function flowPanel(ring, scope, signal) {
  const body = el("div");
  let drawing = new AbortController();
  const show = async (alertId) => {
    drawing.abort();
    drawing = new AbortController();
    const wanted = AbortSignal.any([signal, drawing.signal]);
    try {
      const [{ explanation: story }, graph] = alertId
        ? await Promise.all([scope.get(alertPath(alertId)), scope.get(`${alertPath(alertId)}/graph`)])
        : [ring, ring.graph];
      if (!wanted.aborted)
        fill(body, padded(el("p.lead", story)), graph.nodes.length > 0 && explorableGraph(graph, scope, wanted));
    } catch (error) {
      if (!wanted.aborted) fill(body, failure({ title: "The graph could not be loaded", text: error.message }));
    }
  };
  show("");
  const active = ring.alerts.filter((alert) => alert.status === "active");
  const choice = (alert) => [
    alert.alert_id,
    `${patternName(alert.pattern_type)}, ${plural(alert.account_count, "account")}` +
      (isReferral(alert.pattern_type) ? "" : `, score ${scoreText(alert.risk_score)}`),
  ];
  const menu = select({ "aria-label": "Part of the ring to draw", onchange: ({ target }) => show(target.value) }, [
    ["", `The whole ring: ${plural(ring.alert_count, "alert")}`],
    ...active.map(choice),
  ]);
  return panel({ title: "Flow of money", aside: active.length > 1 && menu }, body);
}
