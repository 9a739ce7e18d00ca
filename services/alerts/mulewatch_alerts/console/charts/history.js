// An account's score over time: a step up at each alert, and a slope as it decays.

import { svg } from "../dom.js";
import { dateTime, scoreText } from "../format.js";
import { chart, timeAxis, valueAxis } from "./axes.js";

export function historyChart(history) {
  const last = history.at(-1);
  return chart(`The score over time, reaching ${scoreText(last.score)} on ${dateTime(last.time)} UTC.`, 170, (area) => {
    const time = timeAxis(
      area,
      history.map((point) => Date.parse(point.time)),
    );
    const value = valueAxis(area, 100);
    const points = history.map((point) => ({ ...point, x: time.x(Date.parse(point.time)), y: value.y(point.score) }));
    const line = points.map(({ x, y, alert_id }) => (alert_id ? `H${x}V${y}` : `L${x} ${y}`)).join("");
    const dot = (point) =>
      svg(
        "g",
        svg("title", `${scoreText(point.score)} on ${dateTime(point.time)} UTC`),
        svg("circle.dot", { cx: point.x, cy: point.y, r: 4.5 }),
      );
    const trend = svg("path.trend", { d: `M${area.left} ${area.bottom}${line}H${area.right}` });
    return [value.marks, time.marks, trend, points.filter((point) => point.alert_id).map(dot)];
  });
}
