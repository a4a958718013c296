"""Extraordinary events (4.2): which ones end a membership, and which keep a share out."""

from collections.abc import Sequence
from datetime import date

from domain.calendars import ONE_DAY
from domain.corporate_actions import EXTRAORDINARY
from domain.facts import Action
from domain.methodologies.basket.schedule import Schedule
from domain.methodologies.basket.state import INSOLVENCY, TAKEOVER


def events_between(actions: Sequence[Action], after: date, through: date) -> list[Action]:
    return [action for action in actions if action.action in EXTRAORDINARY and after < action.date <= through]


def ruling_event(events: Sequence[Action]) -> Action | None:
    """Of a member's events, the one that sets its price: the first that freezes it, else its insolvency."""
    return min(events, key=lambda event: event.action == INSOLVENCY, default=None)


def barring_event(actions: Sequence[Action], schedule: Schedule, selected: date, through: date) -> Action | None:
    """What keeps a share out of a selection, by a day. A takeover bars it only from the first on or after its date."""
    for event in events_between(actions, date.min, through):
        if event.action != TAKEOVER or not schedule.selects_between(event.date, selected - ONE_DAY):
            return event
    return None


def in_words(event: Action) -> str:
    return f"{event.action} on {event.date}"
