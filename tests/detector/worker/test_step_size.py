from mulewatch_detector.engine.graph import DAY, HOUR
from mulewatch_detector.worker.processing.step_size import edges_to_search, has_room_to_write


def evenly(per_day, count=30_000):
    return [1e9 + n * DAY / per_day for n in range(count)]


def test_a_search_grows_only_while_it_stays_within_a_day():
    assert [edges_to_search(evenly(per_day)) for per_day in (100, 8_000, 1_000_000)] == [4_000, 8_000, 16_000]


def test_a_write_takes_in_more_batches_only_while_they_start_within_a_day():
    assert has_room_to_write(50, 30 * DAY)
    assert has_room_to_write(8_000, HOUR)
    assert not has_room_to_write(4_000, DAY)
    assert not has_room_to_write(16_000, 0)
