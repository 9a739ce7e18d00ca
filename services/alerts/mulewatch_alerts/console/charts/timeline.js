// Each payment at its time, as tall as its amount, and shaped by its channel.

import { el, svg } from "../dom.js";
import { dateTime, exactAmount, words } from "../format.js";
import { CASH } from "../vocabulary.js";
import { chart, logAxis, timeAxis, valueAxis } from "./axes.js";

const FLATTENING = 10;

// Without a rate it is the figure paid, whatever the currency.
const size = (payment) => payment.base_amount ?? Number(payment.amount);
const party = (id) => (id === CASH ? "cash" : id);

// Each is drawn about the origin, with a radius of 1. A payment of unknown channel is a circle too.
const CIRCLE = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0";
const SHAPES = {
  transfer: CIRCLE,
  card: "M0-1.3 1.3 0 0 1.3-1.3 0Z",
  cash: "M-1.3-.8h2.6v1.6h-2.6Z",
  direct_debit: "M0-1.2 1.2 1h-2.4Z",
};

function mark(channel, x, y, radius) {
  const transform = `translate(${x} ${y}) scale(${radius})`;
  return svg("path", { class: `dot by-${channel ?? "unknown"}`, d: SHAPES[channel] ?? CIRCLE, transform });
}

/** Nothing, if no payment gives its channel. */
export function timelineLegend(payments) {
  const channels = new Set(payments.map((payment) => payment.channel));
  const entry = (channel) =>
    el(
      "li",
      svg("svg.chart.key", { viewBox: "-7 -7 14 14", "aria-hidden": "true" }, mark(channel, 0, 0, 4.5)),
      channel ? words(channel) : "Not known",
    );
  const shown = [...Object.keys(SHAPES), null].filter((channel) => channels.has(channel));
  return shown.some(Boolean) && el("ul.legend", shown.map(entry));
}

/** True if on an even scale the middle payment would be too low to tell from nothing. */
export function isLogarithmic(payments) {
  const sizes = payments.map(size).sort((a, b) => a - b);
  return sizes[0] > 0 && sizes.at(-1) > FLATTENING * sizes[Math.floor((sizes.length - 1) / 2)];
}

export function timeline(payments) {
  return chart("Payments by time and amount. The evidence table lists them.", 150, (area) => {
    const time = timeAxis(
      area,
      payments.map((payment) => Date.parse(payment.timestamp)),
    );
    const sizes = payments.map(size);
    const value = isLogarithmic(payments) ? logAxis(area, sizes) : valueAxis(area, Math.max(...sizes));
    const stems = payments.map((payment) => {
      const [x, y] = [time.x(Date.parse(payment.timestamp)), value.y(size(payment))];
      const lines = [
        `${party(payment.sender_id)} → ${party(payment.receiver_id)}`,
        exactAmount(payment.amount, payment.currency),
        payment.channel && words(payment.channel),
        `${dateTime(payment.timestamp)} UTC`,
      ];
      return svg(
        "g",
        svg("title", lines.filter(Boolean).join("\n")),
        svg("line.stem", { x1: x, x2: x, y1: area.bottom, y2: y }),
        mark(payment.channel, x, y, payments.length > 80 ? 3 : 4.5),
      );
    });
    return [value.marks, time.marks, stems];
  });
}
