"""Opens a ledger, and records definitions."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from domain.calendars import UNDERLYING
from domain.definition import Definition
from domain.errors import ConflictError, RefusedError, StopError
from domain.events.indices import IndexDefined
from domain.events.series import Change
from domain.facts import INDEX, SERIES, Number, stream_of
from domain.market import Market
from ledger.application.calendars import record_calendars_of
from ledger.application.cases import CaseReport, open_case
from ledger.application.dependencies import Dependencies
from ledger.application.service import AsOf, Service, a_text
from ledger.application.workers import Workers
from ledger.catalogue.files import DefinitionSource, Loaded, load_definitions, shipped_ids, shipped_text
from ledger.store.draft import Draft


@dataclass(frozen=True)
class CatalogueEntry:
    id: str
    name: str
    methodology: str
    currency: str
    start: date
    base: Number


@dataclass(frozen=True)
class Defined:
    outcomes: dict[str, Literal["defined", "unchanged", "in case"]]
    case: CaseReport | None = None


class Defining(Service):
    def init(self, *, single_operator: bool = False) -> None:
        """Makes an empty ledger. `single_operator` waives the second person, on the record."""
        self._store.create(self.actor, single_operator)

    @staticmethod
    def catalogue() -> list[CatalogueEntry]:
        shipped = (loaded.definition for loaded in load_definitions(shipped_ids()))
        return [CatalogueEntry(d.id, d.name, d.methodology, d.currency, d.start, d.base) for d in shipped]

    @staticmethod
    def catalogue_toml(index: str) -> str:
        return shipped_text(index)

    def define(self, *sources: DefinitionSource, reason: str | None = None) -> Defined:
        """Records definitions, all or none: ids of the catalogue, TOML files or folders of them.

        One that differs from the definition on record needs a reason, and becomes a case.
        """
        loaded: dict[str, Loaded] = {}
        for one in load_definitions(sources):
            first = loaded.setdefault(one.definition.id, one)
            if not _alike(first.definition, one.definition):
                raise RefusedError(f"{first.origin} and {one.origin} define {one.definition.id} differently.")
        with Workers(self._store) as workers:
            return self._transact(lambda draft: _define(draft, workers, loaded, reason), create=True)

    def definition(self, index: str, *, as_of: AsOf = None) -> dict[str, Any]:
        """As it is on record, with its defaults and every approved amendment."""
        with self._view(as_of) as view:
            return view.index(index).definition.stored()


def _alike(one: Definition, other: Definition) -> bool:
    def meaning(definition: Definition) -> object:
        announced = [amendment.announced for amendment in definition.amendments]
        return definition.model_dump(exclude={"rules", "amendments"}), definition.versions, announced

    return meaning(one) == meaning(other)


def _define(draft: Draft, workers: Workers, loaded: dict[str, Loaded], reason: str | None) -> Defined:
    defined, changes, new = Defined({}), [], []
    for index_id, (definition, origin) in loaded.items():
        if index_id not in draft.view.names(INDEX):
            defined.outcomes[index_id] = "defined"
            new.append(Loaded(definition, origin))
            continue
        index = draft.index(index_id)
        stated = index.value("definition", "")
        same = _alike(definition, Definition.model_validate(stated)) or _alike(definition, index.definition)
        defined.outcomes[index_id] = "unchanged" if same else "in case"
        if not same:
            stream = stream_of(INDEX, index_id)
            changes.append(Change(stream=stream, field="definition", key="", old=stated, new=definition.stored()))
            if reason is None:
                raise ConflictError(
                    f"{index_id} is on record with another definition than that of {origin}. Nothing was defined. "
                    "To correct a mistake, pass --reason, which opens a case. "
                    "To change the rules from a day on, use `amend`."
                )
    _record_new(draft, new)
    if not changes or reason is None:
        return defined
    return Defined(defined.outcomes, open_case(draft, workers, "definition", a_text(reason), changes))


def _record_new(draft: Draft, new: list[Loaded]) -> None:
    record_calendars_of(draft, [definition for definition, _ in new])
    if problems := [f"{origin}: {problem}" for one, origin in new if (problem := _problem(draft, one))]:
        raise RefusedError("Nothing was defined.", problems)
    draft.view.versions(stream_of(INDEX, definition.id) for definition, _ in new)
    for definition, origin in new:
        draft.append(stream_of(INDEX, definition.id), IndexDefined(definition=definition.stored(), origin=origin))
    Dependencies(draft).waves(definition.id for definition, _ in new)


def _problem(draft: Draft, definition: Definition) -> str | None:
    if definition.id in draft.names(SERIES):
        return f"id: {definition.id} is the name of an imported series. Choose another id."
    try:
        days = None if definition.calendar == UNDERLYING else Market(draft).days(definition.calendar, definition.closed)
        if days and definition.start not in days:
            return f"start: {definition.start} is no calculation day. The next is {days.after(definition.start)}."
    except StopError as error:
        return f"start: {error}"
    return None
