"""Sign-in links, which stand in for a default password."""

from mulewatch_alerts.access import principals
from mulewatch_alerts.access.hashing import digest, new_secret
from mulewatch_alerts.access.sessions import issue
from mulewatch_alerts.store.database import opened
from mulewatch_shared.settings import Settings

FIRST_USER = "admin"


def signin_link(settings: Settings, name: str | None = None) -> str:
    """Return an address that signs a user in, once. With no name it is for `admin`, who is made if need be."""
    code = new_secret()
    with opened(settings) as database, database.write(announce=False) as connection:
        if name is None and principals.kind_of(connection, FIRST_USER) is None:
            principals.add_user(connection, FIRST_USER, "administrator", None)
        principals.require(connection, "user", name or FIRST_USER)
        issue(connection, settings, "link", name or FIRST_USER, digest(code))
    # A browser sends no fragment, so the code reaches no proxy's log, and a link preview cannot use it up.
    return f"{settings.console_url}/signin#link={code}"
