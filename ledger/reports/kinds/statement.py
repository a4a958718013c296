"""A draft of the benchmark statement (Article 27): what the definitions say, and the gaps that they leave."""

from domain.amendments import settings_of
from domain.decisions import Replacement
from domain.definition import Definition
from ledger.application.dependencies import Dependencies
from ledger.reports.document import Row, Section, Table, Text
from ledger.reports.dossier import Dossier
from ledger.reports.parts import cases, governance, rules

_MEASURES = {
    "factor": "The daily return of {asset} times {leverage}, with any interest and fees. It is reset during the "
    "day once the price has moved against it by more than {reset_threshold}.",
    "leveraged-futures": "The daily return of {asset} times {leverage}, with any interest and trading costs. It is "
    "restruck during the day after a move against it of {restrike_threshold}.",
    "futures-roll": "The excess return of holding {asset}, rolled into the next contract over {roll_days} days.",
    "volatility-control": "The return of {asset} and cash, weighted for a volatility of {target}, with at most "
    "{max_weight} in {asset}, less any fees.",
    "basket": "The value of a basket of shares or indices, with distributions reinvested{review}.",
}
_REVIEWS = {
    "insider": ". Its members are selected by directors' dealings",
    "largest": ". Its members are selected by market capitalisation",
    "committee": ". A committee sets its members and weights",
}
_LIMITS = {
    "factor": "Leverage is restored daily, so the return over a longer time is not the asset's return times the "
    "leverage. A large move against the index can take its level to zero.",
    "futures-roll": "The level follows futures, not the spot price, and gains or loses by each roll.",
    "volatility-control": "The weight follows past volatility, so the resulting volatility can miss the target.",
    "basket": "The level depends on each member having a current price.",
}
_LIMITS["leveraged-futures"] = _LIMITS["factor"]
_TERMS = {
    "Calculation day": "A day of the index's calendar, on which a closing level is due.",
    "Back-tested level": "A level for a day before the index was launched, calculated afterwards under its rules.",
    "Carried value": "The last price or rate, used in place of a missing one. The level is flagged.",
    "Disruption": "A day for which the market of an index or of one of its instruments is declared not to function.",
    "Case": "A proposed change to what is on record, with its reason and its effect on published levels.",
    "Restatement": "A new version of a published level. The earlier version stays on record.",
}


def _gap(text: str) -> Text:
    return Text(text, to_complete=True)


def sections(dossier: Dossier) -> list[Section]:
    approval = (
        "In this ledger the approval by a second person is waived, and the proposer may approve."
        if dossier.view.opening.single_operator
        else "It takes effect only once someone other than its proposer has approved it."
    )
    return [
        Section(
            "Status of this draft",
            "This draft is made from the definitions on record, as they stand on "
            f"{dossier.judged_on}, and follows the points of Article 27 of Regulation (EU) 2016/1011. It is not "
            "ready to publish: the administrator must fill in the marked gaps, and check the rest against its own "
            "procedures and the technical standards that apply.",
            _gap("The administrator's name, address and supervisory status; the dates of publication and last update."),
            _gap("The category of each benchmark, and whether it uses contributions of input data or regulated data."),
        ),
        Section(
            "What is measured",
            _measured(dossier),
            _gap(
                "The market or economic reality behind each index, its size and participants, and the circumstances "
                "in which its measurement may become unreliable."
            ),
        ),
        Section(
            "Methodology and input data",
            rules.rulebooks(dossier),
            _inputs(dossier),
            _gap("The rationale for the methodology; the source of each input, and the priority among sources."),
        ),
        Section(
            "Judgement and discretion",
            f"The calculation itself uses no judgement. A committee's decision is a case, with a reason. {approval} "
            "Each decision stays on record with its proposer, its approvers and its effect, for later evaluation.",
            rules.powers(dossier),
            _gap("The criteria for these decisions, the positions of those who take them, and who evaluates them."),
        ),
        Section(
            "Stress and missing data",
            "A missing price or rate is carried for no more than the number of calculation days given above, and the "
            "level is flagged. After that, publication stops until the value arrives or a committee decides. A "
            "disrupted day has no level, or a level that is flagged, as the methodology prescribes. Checks for jumps, "
            "stale and flat series, crossed quotes and prices on closed days warn, and never alter data.",
            _gap("Who declares a disruption, and the arrangements for continuing when systems or sources fail."),
        ),
        Section(
            "Errors and restatements",
            f"An error in an input or in the calculation is corrected by a case, which shows its effect. {approval} "
            "Where the policy restates, the affected levels get new versions, and a notice gives the old and the new "
            "ones. Where it does not, published levels stand, and later ones follow the corrected path. An approver "
            "may depart from the policy, with a reason that stays on record.",
            cases.policies(dossier),
            _gap("Where notices are published, and how to make a complaint."),
        ),
        Section(
            "Review, change and cessation",
            "The methodology is due for review every year. An amendment is a case, with a day of announcement and an "
            "effective day. A terminated index keeps its history.",
            "Factors, including external ones beyond the administrator's control, may make it necessary to change a "
            "benchmark or to cease it. A change or a cessation may affect the contracts and financial instruments "
            "that refer to the benchmark, and the measurement of the performance of investment funds.",
            governance.reviews_due(dossier),
            _gap("The procedure for consultation on material changes, and the periods of notice."),
        ),
        Section(
            "Limitations",
            _limits(dossier),
            _gap("Further limitations, such as in illiquid or fragmented markets, and the concentration of inputs."),
            _gap("Whether and how each benchmark reflects environmental, social and governance factors."),
        ),
        Section("Key terms", Table("terms", "Key terms", ["Term", "Meaning"], _TERMS.items())),
    ]


def _measured(dossier: Dossier) -> Table:
    def row(one: Definition) -> Row:
        codes = "\n".join(f"{scheme} {code}" for scheme, code in one.identifiers().items())
        launched = f"; launched on {one.launched}" if one.launched else ""
        last_day = dossier.view.index(one.id).last_day
        history = f"In {one.currency}, from {one.base:f} on {one.start}{launched}."
        decided = dossier.view.index(one.id).decisions(Replacement) if one.methodology == "factor" else []
        successors = [f"By a committee's decision, {decision.in_words()}." for decision in decided]
        words = [_measure(dossier, one), *successors, history, f"Its last day is {last_day}." if last_day else ""]
        return one.id, one.name, codes, " ".join(filter(None, words))

    columns = ["Index", "Name", "Identifiers", "Measures"]
    return Table("indices", "Indices", columns, map(row, dossier.definitions))


def _measure(dossier: Dossier, definition: Definition) -> str:
    settings = settings_of(definition.on(dossier.judged_on))
    asset = settings.get("underlying") or f"{settings.get('futures')} futures"
    review = _REVIEWS.get(settings.get("selection.method", ""), "")
    return _MEASURES.get(definition.methodology, "").format_map(settings | {"asset": asset, "review": review})


def _inputs(dossier: Dossier) -> Table:
    alike: dict[Row, list[str]] = {}
    dependencies = Dependencies(dossier.view)
    for definition in dossier.definitions:
        version = definition.on(dossier.judged_on)
        named = ", ".join(dependencies.inputs(definition.id))
        if isinstance(method := settings_of(version).get("selection.method"), str):
            named += f", and the shares that the method {method} selects"
        closes = f"{version.close_time:%H:%M} {definition.timezone}"
        row = named, definition.calendar, closes, version.rules.max_stale_days
        alike.setdefault(row, []).append(definition.id)
    columns = ["Indices", "Inputs", "Calendar", "Close", "Days carried at most"]
    rows = ([", ".join(indices), *row] for row, indices in alike.items())
    return Table("inputs", "Inputs", columns, rows, note="The inputs are those that any version of the rules names.")


def _limits(dossier: Dossier) -> Table:
    rows = ([name, _LIMITS[name]] for name in rules.families(dossier) if name in _LIMITS)
    return Table("limitations", "Limitations", ["Methodology", "Limitation"], rows)
