"""The simple shapes that a whole stream may be built on, as one account's own payments show them.

The census counts the accounts that show each. Where many do, the shape is how the stream works.
"""

from typing import Final

from mulewatch_detector.engine.graph import DAY, Edge
from mulewatch_detector.engine.traits import JUST_UNDER_THRESHOLD, is_transfer

FORWARDING: Final = 0  # half or more of what comes in goes out again whole, as at a deposit address
RETURNING: Final = 1  # a sum goes back where it came from
STAYING_UNDER: Final = 2  # several payments are just under the reporting threshold
GATHERING: Final = 3  # several payers come in one day
SCATTERING: Final = 4  # several payees are paid in one day
ROUTINES: Final = 5

SEVERAL: Final = 3
WHOLE: Final = 0.98
RETURNED: Final = 0.8


def routines_of(received: list[Edge], sent: list[Edge]) -> dict[int, bool]:
    """Say whether the account shows each routine that it has enough payments to show."""
    routines: dict[int, bool] = {}
    forwarded = returned = 0
    for paid_in in received:
        for paid_out in sent:
            share = paid_out.value / paid_in.value
            if paid_out.receiver == paid_in.sender:
                if RETURNED <= share <= 1 / RETURNED:
                    returned += 1
            elif WHOLE <= share <= 1.0 and paid_out.time >= paid_in.time:
                forwarded += 1
                break
    if received and sent:
        routines[FORWARDING] = 2 * forwarded >= len(received)
        routines[RETURNING] = returned > 0
    if len(received) >= SEVERAL or len(sent) >= SEVERAL:
        routines[STAYING_UNDER] = _count_just_under(received) >= SEVERAL or _count_just_under(sent) >= SEVERAL
    if len(received) >= SEVERAL:
        routines[GATHERING] = _has_a_crowded_day(received, True)
    if len(sent) >= SEVERAL:
        routines[SCATTERING] = _has_a_crowded_day(sent, False)
    return routines


def _count_just_under(edges: list[Edge]) -> int:
    return len([edge for edge in edges if edge.traits & JUST_UNDER_THRESHOLD])


def _has_a_crowded_day(edges: list[Edge], incoming: bool) -> bool:
    peers: set[int] = set()
    times: list[float] = []
    for edge in edges:
        if is_transfer(edge) and edge.peer(incoming) not in peers:
            peers.add(edge.peer(incoming))
            times.append(edge.time)
            if len(times) >= SEVERAL and edge.time - times[-SEVERAL] < DAY:
                return True
    return False
