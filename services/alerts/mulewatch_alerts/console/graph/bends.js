// How far each arrow curves: along its circle, away from an arrow coming back, or round an account in its way.

const CLEARANCE = 20;
const DETOURS = [0, -60, 60, -110, 110, -170, 170];
const MAX_FLOWS_TO_ROUTE = 150;

/** For each flow, its control point's distance to the right of the straight line. */
export function bends(flows, places) {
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
