// One alert's evidence in the form of a ring's graph, so that each pattern of a tangled ring can be seen alone.

export function graphOfAlert({ accounts, transactions, risk_score, severity, factors }) {
  const standing = (flagged) =>
    flagged ? { suspicion_score: risk_score, severity, factors: factors.slice(0, 3) } : { factors: [] };
  const byPair = Map.groupBy(transactions, (payment) => JSON.stringify([payment.sender_id, payment.receiver_id]));
  return {
    nodes: accounts.map((account) => ({ ...account, ...standing(account.flagged) })),
    edges: [...byPair.values()].map(bundle),
  };
}

function bundle(payments) {
  const sum = (some, size) => some.reduce((total, payment) => total + size(payment), 0);
  const byCurrency = [...Map.groupBy(payments, (payment) => payment.currency)];
  return {
    sender_id: payments[0].sender_id,
    receiver_id: payments[0].receiver_id,
    transaction_count: payments.length,
    totals: byCurrency.map(([currency, paid]) => ({ currency, amount: sum(paid, ({ amount }) => Number(amount)) })),
    weight: sum(payments, ({ amount, base_amount }) => base_amount ?? Number(amount)),
    first_time: payments[0].timestamp,
    last_time: payments.at(-1).timestamp,
  };
}
