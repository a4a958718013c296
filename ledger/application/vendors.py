"""Vendors' names for instruments, and saved ways to read their files."""

from domain.events.intake import AliasNamed
from domain.facts import name_of
from ledger.application.service import Service
from ledger.store.view import View


def aliases_on_record(view: View) -> dict[str, str]:
    named = {name_of(recorded.stream): recorded.event.instrument for recorded in view.of_type(AliasNamed)}
    return {alias: instrument for alias, instrument in named.items() if instrument}


class Vendors(Service):
    pass
