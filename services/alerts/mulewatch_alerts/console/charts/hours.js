// An account's payments by the hour of the day.

import { el, svg } from "../dom.js";
import { count } from "../format.js";
import { chart, valueAxis } from "./axes.js";

export function hoursChart(hours) {
  const busiest = hours.reduce((most, hour) => (total(hour) > total(most) ? hour : most));
  return chart(`Payments by hour of the day. The busiest hour starts at ${start(busiest)} UTC.`, 170, (area) => {
    const { y, marks } = valueAxis(area, Math.max(1, total(busiest)), { smallestStep: 1 });
    const slot = (area.right - area.left) / hours.length;
    const column = (hour) => {
      const x = area.left + slot * hour.hour;
      const bar = (look, from, to) =>
        svg(`rect.bar.${look}`, { x: x + slot * 0.16, width: slot * 0.68, y: y(to), height: y(from) - y(to) });
      return svg(
        "g",
        svg("title", `${start(hour)} UTC: ${count(hour.received)} received, ${count(hour.sent)} sent`),
        bar("received", 0, hour.received),
        bar("sent", hour.received, total(hour)),
        hour.hour % 4 === 0 &&
          svg("text", { x: x + slot / 2, y: area.bottom + 18, "text-anchor": "middle" }, start(hour)),
      );
    };
    return [marks, hours.map(column)];
  });
}

export function hoursLegend() {
  return el("ul.legend", el("li", el("i.swatch.received"), "Received"), el("li", el("i.swatch.sent"), "Sent"));
}

const total = ({ sent, received }) => sent + received;
const start = ({ hour }) => `${String(hour).padStart(2, "0")}:00`;
