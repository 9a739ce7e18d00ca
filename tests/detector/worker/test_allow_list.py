from datetime import UTC, datetime
from types import SimpleNamespace

from mulewatch_detector.worker.allow_list import AllowList
from mulewatch_shared.allow_list import AllowListChange


def change(account_id, allowed=True, until=None):
    expires_at = until and datetime.fromtimestamp(until, UTC)
    value = AllowListChange(account_id=account_id, allowed=allowed, expires_at=expires_at).model_dump_json()
    return SimpleNamespace(key=account_id.encode(), value=value.encode(), offset=0)


def test_the_latest_change_wins_and_entries_lapse_by_the_clock():
    allow_list = AllowList()
    tombstone, junk = SimpleNamespace(key=b"D", value=None), SimpleNamespace(key=b"A", value=b"junk", offset=9)

    allow_list.apply(
        [change("A"), change("B", until=100), change("C"), change("C", False), change("D"), tombstone, junk]
    )

    assert allow_list.accounts(50) == {"A", "B"}
    assert allow_list.accounts(60) is allow_list.accounts(99)
    assert allow_list.accounts(100) == {"A"}
