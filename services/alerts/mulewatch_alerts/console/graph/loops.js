// Finds the groups of accounts that money circles among, and the order in which to draw each round a circle.

const MAX_SEARCH_STEPS = 20_000;

/** For each account, those that it pays, in the order of the flows. */
export function payeesOf(ids, flows) {
  const payees = new Map(ids.map((id) => [id, []]));
  for (const { source, target } of flows) payees.get(source).push(target);
  return payees;
}

/** The strongly connected groups (Tarjan, 1972), payers before their payees. An account on no loop stands alone. */
export function loopGroups(ids, payees) {
  const index = new Map();
  const lowest = new Map();
  const open = [];
  const closed = new Set();
  const groups = [];
  const visit = (id) => {
    lowest.set(id, index.size);
    index.set(id, index.size);
    open.push(id);
    for (const payee of payees.get(id)) {
      if (!index.has(payee)) visit(payee);
      if (!closed.has(payee)) lowest.set(id, Math.min(lowest.get(id), lowest.get(payee)));
    }
    if (lowest.get(id) !== index.get(id)) return;
    const group = open.splice(open.indexOf(id));
    for (const member of group) closed.add(member);
    groups.push(group);
  };
  for (const id of ids) if (!index.has(id)) visit(id);
  return groups.reverse();
}

/** The longest loop through the group's first account that a bounded search finds, in the direction of the money. */
export function longestLoop(group, payees) {
  const members = new Set(group);
  const path = [group[0]];
  let best = [group[0]];
  let steps = 0;
  const extend = () => {
    for (const payee of payees.get(path.at(-1))) {
      if (++steps > MAX_SEARCH_STEPS || best.length === group.length) return;
      if (payee === path[0] && path.length > best.length) best = [...path];
      if (!members.has(payee) || path.includes(payee)) continue;
      path.push(payee);
      extend();
      path.pop();
    }
  };
  extend();
  return best;
}
