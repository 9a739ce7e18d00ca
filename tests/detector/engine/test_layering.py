from mulewatch_alerts.rings import build_report
from tests.detector.engine.timeline import Payment, Watcher, every_order, everyday_life, flagged, watch

# One in and two out, one in and one out, then two in and one out. No single payment matches the one before the split.
LAYERS = [
    Payment(0, "victim", "splitter", 26_400),
    Payment(3, "splitter", "left", 14_100),
    Payment(4, "splitter", "right", 11_700),
    Payment(20, "left", "merger", 13_800),
    Payment(23, "right", "merger", 11_400),
    Payment(31, "merger", "exit", 24_700),
]


def rings(watcher):
    return build_report(watcher.sent, accounts_analyzed=0, accepted=0, rejected=0, seconds=0).fraud_rings


def test_money_that_splits_and_merges_is_one_ring_from_end_to_end():
    watcher = watch(LAYERS)
    assert flagged(watcher.only("layering")) == {"splitter", "left", "right", "merger"}
    [ring] = rings(watcher)
    assert ring.transaction_ids == [paid.id for paid in LAYERS]


def test_every_order_of_arrival():
    for order in every_order(LAYERS):
        assert max(len(ring.transaction_ids) for ring in rings(Watcher().see(order))) == len(LAYERS), order


def test_sums_that_do_not_add_up_are_no_layers():
    assert "layering" not in watch([*LAYERS[1:5], Payment(31, "merger", "exit", 9_000)]).patterns()


def test_busy_accounts_pay_out_as_much_as_came_in_by_chance():
    life = [paid._replace(amount=paid.amount * 200) for paid in everyday_life(["left", "right"], days=27, each_day=4)]
    assert "layering" not in watch(life, LAYERS).patterns()
