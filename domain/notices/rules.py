"""The notices of approved amendments, terminations and committee decisions."""

from collections.abc import Iterator, Sequence
from datetime import date

from domain.amendments import altered, amendments_of, announced_on, settings_of
from domain.decisions import decision_from
from domain.definition import Definition
from domain.events.series import Change
from domain.facts import Value
from domain.impact import Impact
from domain.notices.letter import Letter, NoticeKind
from domain.words import count, some

# The kinds of decision that users of an index must be told of. A committee's price shows as a flag on the level.
ANNOUNCED: dict[str, NoticeKind] = {
    "replacement": "replacement",
    "rebasing": "rebasing",
    "selection": "selection",
    "largest": "selection",
    "weights": "selection",
}
_CONSEQUENCES = {
    "replacement": "The replacement itself does not move the level.",
    "rebasing": "The rebasing does not change the index's returns. Levels of earlier days stand as published: "
    "multiply them by the factor to compare them with later ones.",
    "selection": "The decision takes precedence over what the rules alone would give.",
}


def is_announced(changes: Sequence[Change], impacts: Sequence[Impact]) -> bool:
    """Whether an applied case has a notice."""
    return any(impact.restated for impact in impacts) or any(map(_is_announced, changes))


def _is_announced(change: Change) -> bool:
    if change.field == "definition" and isinstance(change.old, dict) and isinstance(change.new, dict):
        return any(_amended_days(Definition.model_validate(change.old), Definition.model_validate(change.new)))
    if change.field == "decision":
        return str(change.key).split("/")[1] in ANNOUNCED
    return change.field in ("amendment", "termination")


def amendment_letter(reason: str, pairs: Sequence[tuple[Definition, Definition]], today: date) -> Letter | None:
    """From each index's definition before and after a case. None if no amendment differs."""
    amended = [(old, new, day) for old, new in pairs for day in _amended_days(old, new)]
    if not amended:
        return None
    definitions = list({new.id: new for _, new, _ in amended}.values())
    days = some([str(day) for day in sorted({day for _, _, day in amended})], 3)
    what = "Amendment" if any(amendments_of(new, day) for _, new, day in amended) else "Withdrawal of the amendment"
    names = some([one.id for one in definitions], 3)
    letter = Letter("amendment", f"{what} of the rules of {names}, effective {days}", definitions)
    for old, new, day in amended:
        if amendments_of(new, day):
            letter.say(f"The rules of {new.id} are amended for levels from {day} on. {_ahead(new, day, today)}")
        else:
            letter.say(f"The amendment of the rules of {new.id} from {day} on is withdrawn.")
        if settings := altered(settings_of(old.on(day)), settings_of(new.on(day))):
            letter.table(f"Settings from {day}", ["setting", "before", "after"], settings)
    letter.part("Reason", reason)
    return letter


def _amended_days(old: Definition, new: Definition) -> Iterator[date]:
    for day in sorted({amendment.effective for amendment in (*old.amendments, *new.amendments)}):
        if amendments_of(old, day) != amendments_of(new, day):
            yield day


def _ahead(definition: Definition, effective: date, today: date) -> str:
    announced = announced_on(definition, effective)
    said = (
        [f"The day of announcement is {announced}, {count((effective - announced).days, 'day')} ahead."]
        if announced
        else []
    )
    return " ".join([*said, *["The change applies to days before the date of this notice too."] * (effective < today)])


def termination_letter(reason: str, definition: Definition, change: Change, today: date) -> Letter:
    old, new = (_last_day(value) for value in (change.old, change.new))
    if new is None:
        letter = Letter("termination", f"Withdrawal of the termination of {definition.id}", [definition])
        letter.say(f"{definition.id} was to end on {old}. That is withdrawn, and the index continues.")
    else:
        letter = Letter("termination", f"Termination of {definition.id} after {new}", [definition])
        ahead = f", {count((new - today).days, 'day')} from the date of this notice" if new > today else ""
        instead = f" This replaces the last day announced before, {old}." if old and old != new else ""
        letter.say(f"The last day of {definition.id} is {new}{ahead}. No level is published for a later day.{instead}")
        letter.say(
            "Its published history stays on record. Users whose contracts, instruments or funds refer to the index "
            "should check what their terms provide for its cessation."
        )
    letter.part("Reason", reason)
    return letter


def _last_day(value: Value | None) -> date | None:
    return date.fromisoformat(value["last_day"]) if isinstance(value, dict) else None


def decision_letter(reason: str, definition: Definition, changes: Sequence[Change]) -> Letter | None:
    """The changes of one case are of one kind and one day. None if that kind is not announced."""
    day, decided = str(changes[0].key).split("/")[:2]
    if (kind := ANNOUNCED.get(decided)) is None:
        return None
    taken = any(change.new for change in changes)
    what = {"replacement": "replacement in", "rebasing": "rebasing of"}.get(kind, "committee's selection for")
    title = what.capitalize() if taken else f"Withdrawal of the {what}"
    letter = Letter(kind, f"{title} {definition.id}, {day}", [definition])
    for change in changes:
        if isinstance(change.new, dict):
            letter.say(f"The committee has decided that {decision_from(change.new).in_words()}.")
        if isinstance(change.old, dict):
            letter.say(f"The earlier decision that {decision_from(change.old).in_words()} no longer holds.")
    if taken:
        letter.say(_CONSEQUENCES[kind])
    letter.part("Reason", reason)
    return letter
