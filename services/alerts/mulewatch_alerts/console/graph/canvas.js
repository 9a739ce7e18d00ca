// A Cytoscape canvas with zoom, a hover card, and the same reach from the keyboard as from the mouse.

import { icon } from "../components/icons.js";
import { failure } from "../components/states.js";
import { el, fill } from "../dom.js";
import { graphStyle } from "./style.js";

const PADDING = 30;
const LARGEST_FIT = 1.15;
const ZOOM_STEP = 1.35;
const CARD_OFFSET = 22;
const STEP_OF_KEY = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

/**
 * `elements({width, height})` gives the placed nodes and edges. In its data, each may have a `card()` to show on
 * hover, an `href` to open and an `expand()`. `height` is flat, usual or tall. The canvas is freed when `signal` aborts.
 */
export function graphCanvas({ label, elements, legend, height = "usual", signal }) {
  const hint = "Arrow keys step through the accounts, and Enter opens one.";
  const canvas = el("div.graph-canvas", { tabindex: 0, role: "application", "aria-label": `${label} ${hint}` });
  const card = el("div.hover-card", { role: "status" });
  const zoom = el("div.graph-zoom");
  // Only with Ctrl does the wheel zoom, so that the page can be scrolled past the graph.
  canvas.addEventListener("wheel", (event) => event.ctrlKey || event.stopImmediatePropagation(), {
    capture: true,
    passive: true,
  });
  const startWhenShown = ([library]) => {
    const observer = new ResizeObserver(() => {
      if (!canvas.clientWidth) return;
      observer.disconnect();
      start(library.default, { canvas, card, zoom, elements, signal });
    });
    if (!signal.aborted) observer.observe(canvas);
  };
  const explain = () =>
    fill(canvas, failure({ title: "The graph could not be loaded", text: "Reload the page to try again." }));
  // The library is large and only this needs it; a canvas does not redraw its text when a font arrives.
  const font = document.fonts.load("12px Inter").catch(() => null);
  Promise.all([import("../vendor/cytoscape/cytoscape-3.35.1.min.js"), font]).then(startWhenShown, explain);
  return el(`div.graph.${height}`, canvas, zoom, card, legend);
}

function start(cytoscape, { canvas, card, zoom, elements, signal }) {
  if (signal.aborted) return;
  const graph = cytoscape({
    container: canvas,
    elements: elements({ width: canvas.clientWidth, height: canvas.clientHeight }),
    style: graphStyle(),
    layout: { name: "preset", fit: false },
    minZoom: 0.03,
    maxZoom: 3,
    autounselectify: true,
    boxSelectionEnabled: false,
  });
  const fit = () => {
    graph.fit(PADDING);
    graph.zoom(Math.min(graph.zoom(), LARGEST_FIT)).center();
  };
  const scale = (factor) =>
    graph.zoom({ level: graph.zoom() * factor, renderedPosition: { x: graph.width() / 2, y: graph.height() / 2 } });
  const control = (name, title, onclick) =>
    el("button.button.compact", { type: "button", title, "aria-label": title, onclick }, icon(name));
  fill(
    zoom,
    control("plus", "Zoom in", () => scale(ZOOM_STEP)),
    control("minus", "Zoom out", () => scale(1 / ZOOM_STEP)),
    control("fit", "Fit", fit),
  );
  fit();
  let width = graph.width();
  // Cytoscape reports a resize for any change to its container, and only a real one may undo the user's zoom.
  graph.on("resize", () => {
    if (graph.width() !== width) fit();
    width = graph.width();
  });
  attend(graph, canvas, card);
  signal.addEventListener("abort", () => graph.destroy());
}

function attend(graph, canvas, card) {
  const accounts = graph.nodes("[href]");
  let current = null;
  const highlight = (target) => {
    current = target;
    graph.batch(() => {
      graph.elements().removeClass("lit dimmed");
      if (!target) return;
      const near = target.isNode() ? target.closedNeighborhood() : target.union(target.connectedNodes());
      graph.elements().not(near).not(":parent").addClass("dimmed");
      target.addClass("lit");
    });
    canvas.classList.toggle("pointing", Boolean(target?.data("href")));
    fill(card, target?.data("card")());
    if (target) placeCard(card, canvas, target.isNode() ? target.renderedPosition() : target.renderedMidpoint());
  };
  graph.on("mouseover", "[card]", ({ target }) => highlight(target));
  graph.on("mouseout drag viewport", () => current && highlight(null));
  const choose = (target, { shiftKey }) =>
    shiftKey && target.data("expand") ? target.data("expand")() : location.assign(target.data("href"));
  graph.on("tap", "[href]", ({ target, originalEvent }) => choose(target, originalEvent));
  for (const leaving of ["blur", "mouseleave"])
    canvas.addEventListener(leaving, () => graph.destroyed() || highlight(null));
  canvas.addEventListener("keydown", (event) => {
    const step = STEP_OF_KEY[event.key];
    if (event.key === "Escape") highlight(null);
    if (event.key === "Enter" && current?.data("href")) choose(current, event);
    if (!step || event.altKey) return;
    event.preventDefault();
    const index = current?.isNode() ? accounts.toArray().indexOf(current) + step : 0;
    highlight(accounts[(index + accounts.length) % accounts.length]);
  });
}

function placeCard(card, canvas, { x, y }) {
  const fitsRight = x + CARD_OFFSET + card.offsetWidth <= canvas.clientWidth;
  card.style.left = `${Math.max(0, fitsRight ? x + CARD_OFFSET : x - CARD_OFFSET - card.offsetWidth)}px`;
  card.style.top = `${Math.max(8, Math.min(y + CARD_OFFSET / 2, canvas.clientHeight - card.offsetHeight - 8))}px`;
}
