// Where each account is drawn. Money flows from left to right, and a loop is a circle that takes one place in that
// flow. So a cycle is a circle, a fan is a funnel, a chain is a line, and a mixed ring is these joined up.

import { longestLoop, loopGroups, payeesOf } from "./loops.js";

const ROW_GAP = 31;
const LABELLED_ROW_GAP = 54;
const MIN_COLUMN_GAP = 135;
const MAX_COLUMN_GAP = 300;
const CROWD_COLUMN_GAP = 40;
const MAX_ROWS = 22;
const MAX_CHAIN_COLUMNS = 7;
const LOOP_STEP = 92;
const ROTATIONS = 24;

/** A place `{x, y, side}` for each id. `side` is where its label goes, or null in a crowd with no room for labels. */
export function layOut(ids, flows, frame) {
  const blocks = makeBlocks(ids, flows, frame);
  const columns = makeColumns(blocks);
  if (isLongChain(columns)) placeSnake(columns.flat());
  else placeColumns(columns, frame);
  const places = new Map();
  for (const block of blocks) for (const id of block.ids) places.set(id, { x: block.x, y: block.y, side: block.side });
  for (const block of blocks) if (block.radius) placeCircle(block, flows, places);
  return places;
}

/** A block is one account, or one loop. They come out payers first, each linked to the blocks before and after it. */
function makeBlocks(ids, flows, frame) {
  const payees = payeesOf(ids, flows);
  const groups = loopGroups(ids, payees).flatMap((group) => splitGroup(group, payees));
  const smallestRadius = groups.length === 1 ? frame.height * 0.34 : 85;
  const blocks = groups.map((members, rank) => ({
    ids: members,
    rank,
    radius: members.length > 1 ? Math.max(smallestRadius, (members.length * LOOP_STEP) / (2 * Math.PI)) : 0,
    before: new Set(),
    after: new Set(),
  }));
  const blockOf = new Map(blocks.flatMap((block) => block.ids.map((id) => [id, block])));
  for (const { source, target } of flows) {
    const [first, second] = [blockOf.get(source), blockOf.get(target)].sort((a, b) => a.rank - b.rank);
    if (first === second) continue;
    first.after.add(second);
    second.before.add(first);
  }
  return blocks;
}

/** A group's main loop stays together; the rest follow it, with any loops of their own. A round trip is no circle. */
function splitGroup(group, payees) {
  const loop = longestLoop(group, payees);
  const kept = loop.length > 2 ? loop : [group[0]];
  const rest = new Set(group.filter((id) => !kept.includes(id)));
  const restPayees = new Map([...rest].map((id) => [id, payees.get(id).filter((payee) => rest.has(payee))]));
  return [kept, ...loopGroups([...rest], restPayees).flatMap((part) => splitGroup(part, restPayees))];
}

function makeColumns(blocks) {
  for (const block of blocks) block.column = Math.max(-1, ...[...block.before].map((other) => other.column)) + 1;
  // A payer that joins late stands next to its payee, not at the far left.
  for (const block of blocks.toReversed()) {
    if (block.after.size > block.before.size) {
      block.column = Math.min(...[...block.after].map((other) => other.column)) - 1;
    }
  }
  const columns = [];
  for (const block of blocks.toReversed()) (columns[block.column] ??= []).push(block);
  return columns.filter(Boolean);
}

function isLongChain(columns) {
  return columns.length > MAX_CHAIN_COLUMNS && columns.every((column) => column.length === 1 && !column[0].radius);
}

function placeSnake(chain) {
  const perRow = Math.ceil(chain.length / Math.ceil(chain.length / MAX_CHAIN_COLUMNS));
  chain.forEach((block, index) => {
    const row = Math.floor(index / perRow);
    const step = index % perRow;
    const turnsDown = step === perRow - 1;
    block.x = (row % 2 ? perRow - 1 - step : step) * (MIN_COLUMN_GAP + 15);
    block.y = row * 130;
    block.side = turnsDown ? "top" : "bottom";
  });
}

function placeColumns(columns, frame) {
  columns.forEach((column) => stack(column));
  // Each sweep moves a block towards the middle of its neighbours, which undoes most crossings (Sugiyama, 1981).
  for (const neighbours of ["before", "after", "before"]) {
    for (const column of neighbours === "before" ? columns : columns.toReversed()) {
      for (const block of column) block.wish = mean([...block[neighbours]].map((other) => other.y)) ?? block.y;
      stack(column.sort((a, b) => a.wish - b.wish));
    }
  }
  const widths = columns.map((column) => 2 * Math.max(...column.map((block) => block.radius + Math.abs(block.shift))));
  const height = 2 * Math.max(...columns.flat().map((block) => Math.abs(block.y) + block.radius));
  const stretch = Math.max(1, height / frame.height);
  const spare = (frame.width - 260) * stretch - widths.reduce((sum, width) => sum + width);
  const gap = Math.min(MAX_COLUMN_GAP * stretch, Math.max(MIN_COLUMN_GAP, spare / Math.max(1, columns.length - 1)));
  let left = 0;
  columns.forEach((column, index) => {
    for (const block of column) block.x = left + widths[index] / 2 + block.shift;
    left += widths[index] + gap;
  });
}

/** Sets the blocks of a column one under another, about the centre line. Too many for that become a crowd. */
function stack(column) {
  const crowd = column.length > MAX_ROWS;
  const files = crowd ? Math.ceil(column.length / Math.max(MAX_ROWS * 0.7, Math.sqrt(column.length * 3))) : 1;
  let top = 0;
  column.forEach((block, index) => {
    block.side = labelSide(block, column.length);
    const roomy = block.side === "bottom" ? LABELLED_ROW_GAP : Math.max(ROW_GAP, Math.min(70, 400 / column.length));
    const height = block.radius ? 2 * block.radius + 100 : crowd ? ROW_GAP / files : roomy;
    const inCrowd = crowd && !block.radius;
    if (inCrowd) block.side = null;
    block.shift = inCrowd ? ((index % files) - (files - 1) / 2) * CROWD_COLUMN_GAP : 0;
    block.y = top + height / 2;
    top += height;
  });
  for (const block of column) block.y -= top / 2;
}

function labelSide(block, columnSize) {
  if (!block.before.size && block.after.size && (columnSize > 1 || block.after.size > 1)) return "left";
  if (!block.after.size && block.before.size && (columnSize > 1 || block.before.size > 1)) return "right";
  return "bottom";
}

/** Clockwise from the top, or turned so that the accounts with outside dealings face them. */
function placeCircle(block, flows, places) {
  const index = new Map(block.ids.map((id, position) => [id, position]));
  const outside = flows
    .filter(({ source, target }) => index.has(source) !== index.has(target))
    .map(({ source, target }) => (index.has(source) ? [source, target] : [target, source]));
  const place = (id, turn) => {
    const angle = 2 * Math.PI * (index.get(id) / block.ids.length + turn / ROTATIONS - 0.25);
    const [across, down] = [Math.cos(angle), Math.sin(angle)];
    const side = Math.abs(across) > 0.45 ? (across > 0 ? "right" : "left") : down > 0 ? "bottom" : "top";
    return { x: block.x + block.radius * across, y: block.y + block.radius * down, side };
  };
  const reach = (turn) => outside.reduce((sum, [id, other]) => sum + distance(place(id, turn), places.get(other)), 0);
  const [turn] = Array.from({ length: ROTATIONS }, (_, step) => step).sort((a, b) => reach(a) - reach(b));
  const facingOut = new Set(outside.map(([id]) => id));
  block.ids.forEach((id, position) => {
    const spot = place(id, turn);
    // Outside flows arrive from the side, where they would run through the label.
    if (facingOut.has(id)) spot.side = spot.y > block.y ? "bottom" : "top";
    places.set(id, { ...spot, loop: { next: block.ids[(position + 1) % block.ids.length], ...circleOf(block) } });
  });
}

const circleOf = (block) => ({ radius: block.radius, length: block.ids.length });
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const mean = (values) => (values.length ? values.reduce((sum, value) => sum + value) / values.length : undefined);
