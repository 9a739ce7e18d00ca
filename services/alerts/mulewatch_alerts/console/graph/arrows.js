// How each arrow runs between the places of its accounts, and whether its amount fits on it.

const CLEARANCE = 20;
const DETOURS = [0, -60, 60, -110, 110, -170, 170];
const MAX_FLOWS_TO_ROUTE = 150;
const MAX_FLOWS_TO_LABEL = 40;
const LABEL = { width: 64, height: 22 };
const SHORTEST_LABELLED = 88;
const SHORTEST_WITH_COUNT = 130;
const MAX_STAND_OFF = 46;

/** For each flow: its `bend`, how far its head stands off from the payee, and how much of a label it has room for. */
export function routeArrows(flows, places) {
  const curves = bends(flows, places);
  const middles = flows.map(({ source, target }, index) =>
    middle(places.get(source), places.get(target), curves[index]),
  );
  const arriving = new Map();
  for (const { target } of flows) arriving.set(target, (arriving.get(target) ?? 0) + 1);
  const overlap = (a, b) => a !== b && Math.abs(a.x - b.x) < LABEL.width && Math.abs(a.y - b.y) < LABEL.height;
  return flows.map(({ source, target }, index) => {
    const here = middles[index];
    const inCrowd = !places.get(source).side || !places.get(target).side;
    const fits = flows.length <= MAX_FLOWS_TO_LABEL && !inCrowd && here.length >= SHORTEST_LABELLED;
    return {
      bend: curves[index],
      // Many heads at one account would merge into a blot. Stood off, they form an arc.
      standOff: arriving.get(target) < 5 ? 2 : Math.min(MAX_STAND_OFF, 2.5 * arriving.get(target), here.length / 5),
      labelled: fits && !middles.some((other) => overlap(here, other)),
      long: here.length >= SHORTEST_WITH_COUNT,
    };
  });
}

function middle(from, to, bend) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  return { x: from.x + (dx - (bend * dy) / length) / 2, y: from.y + (dy + (bend * dx) / length) / 2, length };
}

/**
 * Each control point's distance to the right of the straight line. An arrow curves along its circle, away from an
 * arrow coming back, or round an account in its way.
 */
function bends(flows, places) {
  const pairs = new Set(flows.map(({ source, target }) => JSON.stringify([source, target])));
  return flows.map(({ source, target }) => {
    const [from, to] = [places.get(source), places.get(target)];
    if (from.loop?.next === target) return -2 * from.loop.radius * (1 - Math.cos(Math.PI / from.loop.length));
    if (to.loop?.next === source) return 0;
    if (pairs.has(JSON.stringify([target, source]))) return -Math.min(60, Math.hypot(to.x - from.x, to.y - from.y) / 5);
    if (flows.length > MAX_FLOWS_TO_ROUTE) return 0;
    const obstacles = [...places.values()].filter((place) => place !== from && place !== to && place.side);
    return DETOURS.find((bend) => !obstacles.some((place) => blocks(place, from, to, bend))) ?? 0;
  });
}

function blocks(place, from, to, bend) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const along = ((place.x - from.x) * dx + (place.y - from.y) * dy) / length ** 2;
  const aside = ((place.y - from.y) * dx - (place.x - from.x) * dy) / length;
  // Accounts in the same column as either end are beside the arrow, not on it.
  const besideAnEnd = place.x === from.x || place.x === to.x;
  return !besideAnEnd && along > 0 && along < 1 && Math.abs(aside - 2 * along * (1 - along) * bend) < CLEARANCE;
}
