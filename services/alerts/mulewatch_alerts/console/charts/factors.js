// What a score is made of.

import { el } from "../dom.js";
import { scoreText, words } from "../format.js";

export const signedPoints = (points) => `${points < 0 ? "−" : "+"}${scoreText(Math.abs(points))}`;

/** `paymentsOf(factor)` gives what to show under a factor's sentence. */
export function factorList(factors, severity, paymentsOf = () => null) {
  const largest = Math.max(...factors.map(({ points }) => Math.abs(points)));
  const total = factors.reduce((sum, { points }) => sum + points, 0);
  const line = ({ name, points, sentence }, index) =>
    el(
      points < 0 ? "li.innocent" : "li",
      el("strong", words(name)),
      el("span.numeric", signedPoints(points)),
      el("span.meter", el("i", { style: { width: `${(100 * Math.abs(points)) / largest}%` } })),
      el("p.muted.small", sentence),
      paymentsOf(factors[index]),
    );
  return el(
    "ul.factors",
    { class: `factors ${severity}` },
    factors.map(line),
    el("li.total", el("strong", "Score"), el("strong.numeric", scoreText(total))),
  );
}
