"""Where accounts stand in the whole service, whichever ring or trace they are seen in."""

from collections.abc import Iterable

from sqlalchemy import Connection

from mulewatch_alerts.schemas.decisions import Standing
from mulewatch_alerts.store.decisions.accounts import decisions
from mulewatch_alerts.store.following import watch_list
from mulewatch_alerts.store.lookups import flagging_versions, rings_flagging, scores_of
from mulewatch_alerts.views.investigation.watching import exposure_of
from mulewatch_shared.settings import Settings
from mulewatch_shared.severity import severity_of


def standings(connection: Connection, account_ids: Iterable[str], settings: Settings) -> dict[str, Standing]:
    """Leave out the accounts of which there is nothing to say."""
    names = dict.fromkeys(account_ids)
    scores, decided = scores_of(connection, names), decisions(connection, names)
    watched, exposed = watch_list.entries(connection, names), exposure_of(connection, names, settings)
    flagged_in, versions = rings_flagging(connection, scores), flagging_versions(connection, scores)
    return {
        name: Standing(
            account_id=name,
            decision=decided.get(name),
            flagged_in=flagged_in.get(name, []),
            suspicion_score=scores.get(name, 0),
            severity=severity_of(scores[name], settings) if name in scores else None,
            version=versions[name],
            watch_listed=name in watched,
            exposure=exposed.get(name, 0),
        )
        for name in names
        if name in scores or name in decided or name in watched or name in exposed
    }


def may_be_victim(standing: Standing | None) -> bool:
    """Not one that is flagged or watched anywhere, or that was decided to be anything else."""
    if standing is None:
        return True
    return not standing.flagged_in and not standing.watch_listed and verdict_of(standing) in (None, "victim")


def verdict_of(standing: Standing | None) -> str | None:
    return standing.decision.verdict if standing and standing.decision else None
