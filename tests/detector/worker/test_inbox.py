from mulewatch_detector.worker.inbox import PARTITION_BYTES, Inbox, Record


def deliver(inbox, *offsets):
    for offset in offsets:
        inbox.add(Record(0, offset, b"batch"))


def drain(inbox):
    offsets = []
    while inbox.waiting():
        offsets.append(inbox.take(0).offset)
    return offsets


def test_records_dropped_on_the_way_are_fetched_again_and_none_is_taken_twice():
    seeks = []
    inbox = Inbox({0: 5}, lambda *place: seeks.append(place))

    deliver(inbox, 4, 5, 5, 8, 9)
    assert (seeks, drain(inbox)) == ([(0, 6)], [5])

    deliver(inbox, 6, 7, 8, 9)
    assert drain(inbox) == [6, 7, 8, 9]


def test_records_that_kafka_has_deleted_are_reported_and_passed(caplog):
    inbox = Inbox({0: 5}, lambda *place: None)

    deliver(inbox, 8, 9, 8, 9)

    assert drain(inbox) == [8, 9]
    assert [(record.first_offset, record.last_offset) for record in caplog.records] == [(5, 7)]


def test_a_full_partition_is_not_fetched_for_while_the_others_are():
    inbox = Inbox({0: 0, 1: 0}, lambda *place: None)
    inbox.add(Record(0, 0, bytes(PARTITION_BYTES)))
    assert inbox.with_room() == {1}

    record = inbox.take(0)
    assert inbox.with_room() == {0, 1}

    inbox.put_back([record])
    assert (inbox.with_room(), inbox.take(0)) == ({1}, record)
