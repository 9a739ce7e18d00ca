from tests.detector.engine.timeline import MINUTE, Payment, Watcher, every_order, fan_out, flagged, roles, watch


def split(count, sink=lambda number: "sink"):
    scattered = [Payment(number / 3, "source", f"mule{number}", 3_000 + 417 * number) for number in range(count)]
    return scattered + [
        Payment(5 + number, paid.receiver, sink(number), paid.amount * 0.96) for number, paid in enumerate(scattered)
    ]


def test_money_split_and_gathered_again_flags_everyone():
    alert = watch(split(4)).only("scatter_gather")
    assert flagged(alert) == {"source", "sink", "mule0", "mule1", "mule2", "mule3"}
    assert [roles(alert)[name] for name in ("source", "mule2", "sink")] == ["distributor", "intermediary", "collector"]
    assert alert.explanation.startswith("source split 14,502.00 among 4 accounts")


def test_a_source_with_a_life_of_its_own_may_be_a_victim():
    shopping = [Payment(-90 * number, "source", f"shop{number}", 20 + number) for number in range(1, 5)]
    assert flagged(watch(shopping, split(3)).only("scatter_gather")) == {"sink", "mule0", "mule1", "mule2"}


def test_branches_that_never_meet_are_no_scatter_gather():
    assert "scatter_gather" not in watch(split(4, sink=lambda number: f"sink{number}")).patterns()


def test_colleagues_who_share_a_landlord_are_left_alone():
    staff = fan_out("employer", 40, amount=lambda number: 1_500 + 61 * number, hours=0.1 * MINUTE)
    rent = [Payment(20 + 9 * number, f"payee{number}", "landlord", 1_210 + 45 * number) for number in range(3)]
    assert "scatter_gather" not in watch(staff, rent).patterns()


def test_every_order_of_arrival_finds_all_branches():
    for order in every_order(split(3), most=720):
        alerts = [alert for alert in Watcher().see(order).active if alert.pattern_type == "scatter_gather"]
        assert [len(alert.transactions) for alert in alerts] == [6], order
