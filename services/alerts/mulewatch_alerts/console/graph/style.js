// How accounts and flows look on the canvas. The colours are the stylesheet's, which a canvas cannot inherit.

import { SEVERITIES } from "../vocabulary.js";

const LABEL_SIDES = {
  top: { "text-valign": "top", "text-margin-y": -6 },
  bottom: { "text-valign": "bottom", "text-margin-y": 7 },
  left: { "text-valign": "center", "text-halign": "left", "text-margin-x": -7, "text-margin-y": 0 },
  right: { "text-valign": "center", "text-halign": "right", "text-margin-x": 7, "text-margin-y": 0 },
};

export function graphStyle() {
  const sheet = getComputedStyle(document.documentElement);
  const token = (name) => sheet.getPropertyValue(`--${name}`).trim();
  const text = {
    "font-family": "Inter, sans-serif",
    "min-zoomed-font-size": 4,
    "text-background-color": token("canvas"),
    "text-background-opacity": 0.92,
    "text-background-padding": 2,
    "text-background-shape": "roundrectangle",
    "overlay-opacity": 0,
  };
  const rules = {
    node: {
      ...text,
      ...LABEL_SIDES.bottom,
      "font-size": 12,
      "text-wrap": "wrap",
      "font-weight": 500,
      color: token("ink"),
      "background-color": token("muted"),
      "border-width": 2,
      "border-color": token("canvas"),
    },
    "node[size]": { width: "data(size)", height: "data(size)" },
    "node.labelled, node.lit": { label: "data(label)" },
    ...Object.fromEntries(Object.entries(LABEL_SIDES).map(([side, style]) => [`node.${side}`, style])),
    ...Object.fromEntries(SEVERITIES.map((band) => [`node.${band}`, { "background-color": token(band) }])),
    "node.bystander": {
      "background-color": token("surface"),
      "border-color": token("faint"),
      "border-width": 1.5,
      "font-weight": 400,
      color: token("muted"),
    },
    "node.victim": { "background-color": token("accent-tint"), "border-color": token("accent") },
    "node.elsewhere": { "border-width": 3.5, color: token("ink") },
    ...Object.fromEntries(SEVERITIES.map((band) => [`node.elsewhere-${band}`, { "border-color": token(band) }])),
    "node.holding": { "background-color": token("navy"), "font-weight": 600, color: token("ink") },
    "node.mule": { shape: "diamond" },
    "node.outside": { "border-style": "dashed", "border-dash-pattern": [3, 2.5] },
    "node.outside[?flagged]": { "border-color": token("ink") },
    "node.cash": {
      shape: "rectangle",
      width: 22,
      height: 12,
      "background-color": token("good-tint"),
      "border-color": token("good"),
      "border-width": 1.5,
      "font-style": "italic",
      "font-weight": 400,
      color: token("good"),
    },
    "node.hub": { shape: "round-rectangle" },
    ":parent": {
      ...LABEL_SIDES.top,
      label: "data(label)",
      shape: "round-rectangle",
      padding: 16,
      color: token("muted"),
      "background-color": token("page"),
      "border-color": token("line"),
      "border-width": 1,
      events: "no",
    },
    edge: {
      ...text,
      width: "data(width)",
      "font-size": 11,
      "text-wrap": "wrap",
      color: token("muted"),
      "curve-style": "straight",
      "line-color": token("flow"),
      "target-arrow-color": token("flow"),
      "target-arrow-shape": "triangle",
      "target-distance-from-node": 2,
      "arrow-scale": 0.95,
    },
    "edge[?bend]": {
      "curve-style": "unbundled-bezier",
      "control-point-distances": "data(bend)",
      "control-point-weights": 0.5,
      "edge-distances": "node-position",
    },
    "edge[standOff]": { "target-distance-from-node": "data(standOff)" },
    "edge.added": { "line-style": "dashed", "line-dash-pattern": [5, 4] },
    "edge.faint": { opacity: 0.45, "arrow-scale": 0.6 },
    "edge.labelled, edge.lit": { label: "data(label)" },
    "edge.lit": {
      opacity: 1,
      "z-index": 1,
      "line-color": token("accent"),
      "target-arrow-color": token("accent"),
      color: token("ink"),
    },
    ".dimmed": { opacity: 0.22 },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}
