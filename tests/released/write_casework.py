"""Run with release 0.1.0 on the path: stores casework in the database that the settings name, and prints the rings."""

import json
from datetime import UTC, datetime, timedelta

from mulewatch_alerts.access import principals
from mulewatch_alerts.schemas.casework import AllowRequest
from mulewatch_alerts.store import allow_list, casework
from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.recording import store_alerts
from mulewatch_alerts.store.ring import find_ring
from mulewatch_alerts.views.queue import QueueFilter, queue_page
from mulewatch_alerts.views.ring_page import ring_export
from mulewatch_shared.alert import Alert
from mulewatch_shared.settings import load_settings

settings = load_settings()
database = Database.of(settings)


def store_the_next_line():
    store_alerts(database, map(Alert.model_validate, json.loads(input())), settings)


def rings(connection):
    return [find_ring(connection, ring.ring_id) for ring in queue_page(connection, QueueFilter()).items]


store_the_next_line()
with database.write() as connection:
    principals.add_user(connection, "ana", "investigator", "a released password")
    confirmed, dismissed, reopened, merging, _ = rings(connection)
    casework.assign(connection, confirmed, "ana", "ana")
    casework.comment(connection, confirmed, "ana", "Rang the branch.")
    casework.confirm(connection, confirmed, "ana", "A admitted it.")
    casework.dismiss(connection, dismissed, "ana", "One family.")
    casework.dismiss(connection, reopened, "ana", "In haste.")
    casework.reopen(connection, reopened, "ana", None)
    casework.confirm(connection, merging, "ana", None)
    entry = AllowRequest(account_id="shop", reason="Ours.", expires_at=datetime.now(UTC) + timedelta(days=1))
    allow_list.add(connection, entry, "ana")
store_the_next_line()
with database.read() as connection:
    print(json.dumps([ring_export(connection, ring).model_dump(mode="json") for ring in rings(connection)]))
