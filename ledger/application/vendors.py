"""Vendors' names for instruments, and saved ways to read their files."""

from functools import cache, partial

from domain.errors import ConflictError, NotFoundError, RefusedError
from domain.events.intake import AliasNamed, ProfileSaved
from domain.events.series import FactEvent
from domain.facts import INDEX, NAME, SERIES, name_of, stream_of
from domain.words import some
from ledger.application.import_checks import Named
from ledger.application.service import AsOf, Service
from ledger.intake.contracts import OF_SHARES, may_be_a_share
from ledger.intake.options import KnownSeries, ReadOptions
from ledger.store.draft import Draft
from ledger.store.store import Store
from ledger.store.tables import events
from ledger.store.view import View

_ALIAS, _PROFILE = "alias", "profile"


def aliases_on_record(view: View) -> dict[str, str]:
    named = {name_of(recorded.stream): recorded.event.instrument for recorded in view.of_type(AliasNamed)}
    return {alias: instrument for alias, instrument in named.items() if instrument}


def known_series(store: Store, view: View, named: Named) -> KnownSeries:
    """What files and feeds are read with."""
    shares = {name for kind in OF_SHARES for name in view.names(kind)}
    recorded = cache(partial(fields_on_record, store))
    return KnownSeries(aliases_on_record(view), named.rates, named.prices, named.futures, shares, recorded)


def fields_on_record(store: Store, instrument: str) -> set[str]:
    """The fields of the first and the latest record of a series: enough to tell a rate from a price."""
    if not store.exists():
        return set()
    in_series = events.c.stream == stream_of(SERIES, instrument)
    with store.view() as view:
        ends = [one.event for last in (False, True) for one in view.select(in_series, newest_first=last, limit=1)]
    return {field for event in ends if isinstance(event, FactEvent) for field in event.fields()}


class Vendors(Service):
    def aliases(self, *, as_of: AsOf = None) -> dict[str, str]:
        """Each vendor's name, and the instrument that it stands for."""
        with self._view(as_of) as view:
            return dict(sorted(aliases_on_record(view).items()))

    def add_alias(self, alias: str, instrument: str) -> None:
        """Later imports record what files call `alias` under `instrument`. What is on record stays where it is."""
        alias, instrument = _a_name(alias, "an alias"), _a_name(instrument, "an instrument")

        def plan(draft: Draft) -> None:
            standing = _aliases(draft)
            if standing.get(alias) != instrument:
                _check_alias(draft, standing, alias, instrument)
                draft.append(stream_of(_ALIAS, alias), AliasNamed(instrument=instrument))

        self._transact(plan)

    def remove_alias(self, alias: str) -> None:
        def plan(draft: Draft) -> None:
            if alias not in _aliases(draft):
                raise NotFoundError(f"There is no alias {alias}. `alias list` shows those on record.")
            draft.append(stream_of(_ALIAS, alias), AliasNamed())

        self._transact(plan)

    def profiles(self, *, as_of: AsOf = None) -> dict[str, ReadOptions]:
        """The saved ways to read files, by name."""
        with self._view(as_of) as view:
            saved = {name_of(recorded.stream): recorded.event.options for recorded in view.of_type(ProfileSaved)}
        return {name: ReadOptions(**options) for name, options in sorted(saved.items())}

    def profile(self, name: str) -> ReadOptions:
        profiles = self.profiles()
        if name not in profiles:
            choice = f"There are: {some(list(profiles))}." if profiles else "Save one with `import --save-profile`."
            raise NotFoundError(f"There is no profile {name}. {choice}")
        return profiles[name]

    def save_profile(self, name: str, options: ReadOptions, *, dry_run: bool = False) -> None:
        """Records options under a name, in place of any that it had."""
        from ledger.intake.settings import settings_of

        stream, given = stream_of(_PROFILE, _a_name(name, "a profile")), options.given()
        settings_of(options)
        if not given:
            raise RefusedError("A profile needs at least one option, such as --instrument or --date-format.")

        def plan(draft: Draft) -> None:
            saved = [one.event.options for one in draft.events(stream) if isinstance(one.event, ProfileSaved)]
            if saved[-1:] != [given]:
                draft.append(stream, ProfileSaved(options=given))

        if not dry_run:
            self._transact(plan)


def _aliases(draft: Draft) -> dict[str, str]:
    """Read through the draft, so that an alias named by someone else meanwhile makes it plan again."""
    standing = {}
    for alias in draft.names(_ALIAS):
        *_, last = draft.events(stream_of(_ALIAS, alias))
        if isinstance(last.event, AliasNamed) and last.event.instrument:
            standing[alias] = last.event.instrument
    return standing


def _check_alias(draft: Draft, standing: dict[str, str], alias: str, instrument: str) -> None:
    if alias == instrument and not may_be_a_share(alias):  # which keeps it from being read as a contract
        raise RefusedError(f"{alias} cannot be an alias of itself.")
    if alias in standing:
        raise ConflictError(f"{alias} already stands for {standing[alias]}. Remove that alias first.")
    if standing.get(instrument, instrument) != instrument:
        raise ConflictError(f"{instrument} is itself an alias. Name its instrument, {standing[instrument]}.")
    named = Named.in_definitions(draft)
    if alias in {*named.prices, *named.rates, *named.futures, *draft.names(INDEX), *standing.values()}:
        raise ConflictError(
            f"{alias} is a name that this ledger uses, so its values must not go to {instrument}. "
            "The vendor's name comes first, as in `alias add DFF EFFR`."
        )


def _a_name(name: str, what: str) -> str:
    if not (NAME.fullmatch(name.strip()) and name.isprintable()):
        raise RefusedError(f"{name!r} cannot name {what}: give up to 120 printable characters, and no *.")
    return name.strip()
