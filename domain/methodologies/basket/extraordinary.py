"""Extraordinary events (4.2): which ones end a membership, and which keep a share out."""

from collections.abc import Sequence
from datetime import date

from domain.calendars import ONE_DAY
from domain.corporate_actions import EXTRAORDINARY
from domain.facts import Action
from domain.inputs import Inputs
from domain.methodologies.basket.schedule import Schedule
from domain.methodologies.basket.state import INSOLVENCY, TAKEOVER


def events_between(actions: Sequence[Action], after: date, through: date) -> list[Action]:
    return [action for action in actions if action.action in EXTRAORDINARY and after < action.date <= through]


def ruling_event(events: Sequence[Action]) -> Action | None:
    """Of a member's events, the one that sets its price: the first that freezes it, else its insolvency."""
    return min(events, key=lambda event: event.action == INSOLVENCY, default=None)


class Bars:
    """What keeps shares out of selections."""

    def __init__(self, inputs: Inputs, schedule: Schedule) -> None:
        self._market, self._schedule = inputs.market, schedule
        self._events: dict[str, list[Action]] = {}

    def event(self, share: str, selected: date, through: date) -> Action | None:
        """By a day. A takeover bars a share only from the first selection on or after its date."""
        if share not in self._events:
            self._events[share] = events_between(self._market.actions(share), date.min, date.max)
        for event in self._events[share]:
            if event.date <= through and not (
                event.action == TAKEOVER and self._schedule.selects_between(event.date, selected - ONE_DAY)
            ):
                return event
        return None


def in_words(event: Action) -> str:
    return f"{event.action} on {event.date}"
