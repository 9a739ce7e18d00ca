// What the charts share: drawing at the width of their place, and axes with round ticks.

import { el, fill, svg } from "../dom.js";
import { DAY_MS, HOUR_MS, MINUTE_MS, clock, compact, date, dayAndMonth } from "../format.js";

const MARGIN = { top: 10, right: 18, bottom: 24, left: 44 };
const TICK_ROOM = 110;
const TIME_STEPS_MS = [
  ...[1, 2, 5, 15, 30].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR_MS),
  ...[1, 2, 4, 7, 14, 30, 60, 120, 365].map((days) => days * DAY_MS),
];

/** A chart that calls `draw({left, right, top, bottom})` whenever its width changes, so that its text never scales. */
export function chart(label, height, draw) {
  const frame = el("div", { style: { height: `${height}px` } });
  const observer = new ResizeObserver(([{ contentRect }]) => {
    if (!frame.isConnected) return observer.disconnect();
    const { width } = contentRect;
    const area = { left: MARGIN.left, right: width - MARGIN.right, top: MARGIN.top, bottom: height - MARGIN.bottom };
    fill(
      frame,
      svg("svg.chart", { viewBox: `0 0 ${width} ${height}`, height, role: "img", "aria-label": label }, draw(area)),
    );
  });
  observer.observe(frame);
  return frame;
}

/** A vertical axis from zero to a round figure at or above `most`: its scale `y`, and its `marks`. */
export function valueAxis(area, most, { smallestStep = 0 } = {}) {
  const magnitude = 10 ** Math.floor(Math.log10(most / 4));
  const round = [1, 2, 5, 10].map((multiple) => multiple * magnitude).find((candidate) => candidate * 4 >= most);
  const step = Math.max(smallestStep, round);
  const steps = Math.ceil(most / step);
  const y = (value) => area.bottom - ((area.bottom - area.top) * value) / (steps * step);
  return { y, marks: Array.from({ length: steps + 1 }, (_, index) => valueMark(area, y, index * step, index)) };
}

/** As `valueAxis`, in powers of ten from below the least of `values`, which are all above zero. */
export function logAxis(area, values) {
  const [low, high] = [Math.ceil(Math.log10(Math.min(...values) / 1.5)) - 1, Math.log10(Math.max(...values))];
  const step = Math.ceil((high - low) / 6);
  const steps = Math.ceil((high - low) / step);
  const y = (value) => area.bottom - ((area.bottom - area.top) * (Math.log10(value) - low)) / (steps * step);
  const marks = Array.from({ length: steps + 1 }, (_, index) => valueMark(area, y, 10 ** (low + index * step), index));
  return { y, marks };
}

function valueMark(area, y, value, index) {
  return [
    svg(index ? "line.grid" : "line.axis", { x1: area.left, x2: area.right, y1: y(value), y2: y(value) }),
    svg("text", { x: area.left - 8, y: y(value) + 4, "text-anchor": "end" }, compact(value)),
  ];
}

/** A horizontal axis that covers `times`, in milliseconds: its scale `x`, and its `marks`. */
export function timeAxis(area, times) {
  const [first, last] = [Math.min(...times), Math.max(...times)];
  const margin = Math.max((last - first) * 0.04, last === first ? HOUR_MS : MINUTE_MS);
  const [start, end] = [first - margin, last + margin];
  const x = (time) => area.left + ((area.right - area.left) * (time - start)) / (end - start);
  const shortest = ((end - start) * TICK_ROOM) / Math.max(TICK_ROOM, area.right - area.left);
  const step = TIME_STEPS_MS.find((candidate) => candidate >= shortest) ?? shortest;
  const marks = [];
  for (let time = Math.ceil(start / step) * step; time <= end; time += step) {
    marks.push([
      svg("line.axis", { x1: x(time), x2: x(time), y1: area.bottom, y2: area.bottom + 4 }),
      svg("text", { x: x(time), y: area.bottom + 18, "text-anchor": "middle" }, tickLabel(time, step, !marks.length)),
    ]);
  }
  return { x, marks };
}

function tickLabel(time, step, isFirst) {
  if (step >= 30 * DAY_MS) return date(time);
  if (time % DAY_MS === 0) return dayAndMonth(time);
  return isFirst ? `${dayAndMonth(time)}, ${clock(time)}` : clock(time);
}
