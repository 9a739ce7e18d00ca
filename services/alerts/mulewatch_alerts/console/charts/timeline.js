// Each payment at its time, as tall as its amount.

import { svg } from "../dom.js";
import { dateTime, exactAmount } from "../format.js";
import { chart, timeAxis, valueAxis } from "./axes.js";

// Without a rate it is the figure paid, whatever the currency.
const size = (payment) => payment.base_amount ?? Number(payment.amount);

export function timeline(payments) {
  return chart("Payments by time and amount. The evidence table lists them.", 150, (area) => {
    const time = timeAxis(
      area,
      payments.map((payment) => Date.parse(payment.timestamp)),
    );
    const value = valueAxis(area, Math.max(...payments.map(size)));
    const stems = payments.map((payment) => {
      const [x, y] = [time.x(Date.parse(payment.timestamp)), value.y(size(payment))];
      const amount = exactAmount(payment.amount, payment.currency);
      return svg(
        "g",
        svg("title", `${payment.sender_id} → ${payment.receiver_id}\n${amount}\n${dateTime(payment.timestamp)} UTC`),
        svg("line.stem", { x1: x, x2: x, y1: area.bottom, y2: y }),
        svg("circle.dot", { cx: x, cy: y, r: payments.length > 80 ? 3 : 4.5 }),
      );
    });
    return [value.marks, time.marks, stems];
  });
}
