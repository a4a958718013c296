"""One index in live operation. What it has given out is always what replay gives at the feed's position in the log."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from operator import itemgetter

from domain.aggregates import Index
from domain.definition import Definition
from domain.errors import RefusedError
from domain.events.intake import Finding
from domain.facts import LEVELS, SERIES, TICKS, every, kind_of, stream_of
from domain.intraday.halves import Half
from domain.intraday.revising import Rewinder, revisions
from domain.intraday.stretch import Tick
from domain.intraday.ticker import EACH_TICK, UNMOVED_LEVEL, Mark, Ticker
from domain.knowledge import ENDLESS
from ledger.application.stretches import stored_stretch
from ledger.store.view import View

OPEN_HALVES = 4
_TIME = itemgetter(0)
Given = tuple[list[Mark], int]
"""Levels, and the instant up to which they revise what was given before."""


@dataclass(frozen=True)
class Progress:
    """How the log has grown since the last look."""

    last: View
    before: View
    """With what others have written meanwhile."""
    after: View
    """With the feed's own ticks too."""
    written: Set[str]
    """The streams that others have written to."""
    ticks: Sequence[Tick]


class _Followed:
    """Half a day, replayed from the log and then kept up with."""

    def __init__(self, view: View, index: str, half: Half, interval: int | None, in_full: bool = False) -> None:
        self._index, self._half, self._interval = index, half, interval
        self.told: set[str] = set()
        self.recorded = self._replay(view, -ENDLESS, in_full)
        """The levels of the ticks that were there already; unless `in_full`, perhaps only the latest."""
        self._given = self.recorded[-1][0] if self.recorded else -ENDLESS
        self.told = {finding.text for finding in self.findings() if finding.check == UNMOVED_LEVEL}

    def _replay(self, view: View, until: int, in_full: bool = True) -> list[Mark]:
        self._span = self._half.span(view.index(self._index).definition)
        self._rewinder: Rewinder | None = None
        self._refusal: list[Finding] = []
        try:
            stretch = stored_stretch(view, self._index, self._half)
        except RefusedError as error:
            self._refusal = [Finding(check="no-levels", subject=self._index, text=str(error))]
            return []
        if stretch is None:
            return []
        self._rewinder, ticks = Rewinder(Ticker(stretch, self._interval)), stretch.ticks(self._span)
        self._ticked, self._footing = bool(ticks), self._rewinder.ticker.footing()
        return self._rewinder.feed(ticks, only_recent=not in_full) + self._rewinder.advance(until)

    def findings(self) -> list[Finding]:
        if self._rewinder:
            return self._rewinder.ticker.findings if self._ticked else []
        return self._refusal

    def _is_overtaken(self, view: View, written: Set[str], ticks: Sequence[Tick]) -> bool:
        """By what others have recorded, or by ticks of earlier hours, which can change the close before."""
        if self._rewinder is None:
            return any(kind_of(stream) not in (TICKS, "checks") for stream in written)
        earlier = {stream_of(TICKS, tick[1]) for tick in ticks[: bisect_left(ticks, self._span.opens, key=_TIME)]}
        touched = {*written, *(every(kind_of(stream)) for stream in written), *earlier}
        read = self._rewinder.ticker.stretch.run.inputs.market.read
        kinds = set(map(kind_of, touched & {*read, stream_of(LEVELS, self._index)}))
        if kinds and kinds <= {SERIES, LEVELS}:  # the day's closes, rates and publications seldom warrant a replay
            return not self._has_same_footing(view)
        return bool(kinds)

    def _has_same_footing(self, view: View) -> bool:
        try:
            stretch = stored_stretch(view, self._index, self._half)
        except RefusedError:
            return False
        return stretch is not None and Ticker(stretch, EACH_TICK).footing() == self._footing

    def follow(self, progress: Progress, just_opened: bool) -> Given:
        ticks, revised_until = progress.ticks, self._given
        marks: list[Mark] | None = None
        if not self._is_overtaken(progress.after, set() if just_opened else progress.written, ticks):
            if self._rewinder is None:
                return [], revised_until
            ticker = self._rewinder.ticker
            ticker.stretch.run.inputs.market.known = progress.after  # the view that it was made on is closed
            first = bisect_left(ticks, self._span.opens, key=_TIME)
            inside = ticks[first : bisect_right(ticks, self._span.closes, key=_TIME)]
            own = [tick for tick in inside if tick[1] in ticker.stretch.instruments]
            self._ticked = self._ticked or bool(own)
            if not own or ticker.accepts(own[0]):
                marks, revised_until = self._rewinder.feed(own), -ENDLESS
            else:
                marks = self._rewinder.insert(own)
        if marks is None:
            until = self._rewinder.ticker.until if self._rewinder else -ENDLESS
            given = self._replay(progress.before if just_opened else progress.last, until)
            marks = revisions(given, self._replay(progress.after, until))
        return self._giving(marks), revised_until

    def advance(self, until: int) -> list[Mark]:
        return self._giving(self._rewinder.advance(until)) if self._rewinder and self._ticked else []

    def _giving(self, marks: list[Mark]) -> list[Mark]:
        self._given = max(self._given, marks[-1][0]) if marks else self._given
        return marks


class Follower:
    def __init__(self, index: Index, interval: int | None) -> None:
        self._interval = interval
        self._halves: dict[Half, _Followed] = {}
        self._findings: list[Finding] = []
        self.know(index)

    def know(self, index: Index) -> None:
        self.definition: Definition = index.definition
        self._priced = index.priced()
        self._roots = {root for version in self.definition.versions for root in version.rules.futures_roots()}

    def _concerns(self, instrument: str) -> bool:
        """A review can bring any share into a basket, so only its state tells."""
        named = instrument in self._priced or instrument.rsplit("-", 2)[0] in self._roots
        return named or self.definition.methodology == "basket"

    def _halves_of(self, instants: Sequence[int]) -> Iterator[Half]:
        place = 0
        while place < len(instants):
            yield (half := Half.at(self.definition, instants[place]))
            place = bisect_right(instants, half.span(self.definition).closes, place + 1)

    def follow(self, progress: Progress, instruments: Set[str], until: int) -> list[Given]:
        """The levels that follow from the progress, and those at intervals up to an instant."""
        concerned, opened = set(filter(self._concerns, instruments)), set()
        for half in self._halves_of([tick[0] for tick in progress.ticks if tick[1] in concerned]):
            if (followed := self._halves.pop(half, None)) is None:
                followed = _Followed(progress.before, self.definition.id, half, self._interval)
                followed.recorded = []
                opened.add(half)
            self._halves[half] = followed
        given: list[Given] = []
        for half, followed in sorted(self._halves.items()):
            given += [followed.follow(progress, half in opened), (followed.advance(until), -ENDLESS)]
        self._tidy()
        return given

    def recorded_since(self, view: View, since: int) -> list[Given]:
        """The levels from an instant on, as far as the ticks on record give them."""
        streams = (stream_of(TICKS, name) for name in view.names(TICKS) if self._concerns(name))
        ends = {max(end, since) for stream in streams for one in view.tick_ranges(stream, since) for end in one[:2]}
        given: list[Given] = []
        for half in self._halves_of(sorted(map(int, ends))):
            followed = self._halves[half] = _Followed(view, self.definition.id, half, self._interval, in_full=True)
            given.append(([mark for mark in followed.recorded if mark[0] >= since], -ENDLESS))
            followed.recorded = []
        self._tidy()
        return given

    def _tidy(self) -> None:
        for followed in self._halves.values():
            for finding in followed.findings():
                if finding.text not in followed.told:
                    followed.told.add(finding.text)
                    self._findings.append(finding)
        for half in list(self._halves)[:-OPEN_HALVES]:  # those that have had no tick for longest
            del self._halves[half]

    def new_findings(self) -> list[Finding]:
        found, self._findings = self._findings, []
        return list({finding.text: finding for finding in found}.values())
