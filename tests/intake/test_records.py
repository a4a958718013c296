"""Corporate actions, dealings, listings and disruptions."""

import pytest

from tests.intake.reading import read, refusal

ACTIONS = "date,instrument,action,amount,old,new,price\n"
DEALINGS = "id,date,instrument,side,value,kind\n"
LISTINGS = "instrument,name,country,market,listed,delisted\n"
REGISTER = (
    "ISIN;BaFin-ID;Meldepflichtiger;Art des Instruments;Art des Geschäfts;Aggregiertes Volumen;Datum des Geschäfts\n"
)
PURCHASE = "DE0008404005;1;Secret Name;Aktie;Kauf;1.234,50 EUR;02.01.2024\n"


def dealings(text):
    return {key: dealing for columns in read(text).facts.values() for key, dealing in columns["dealing"].items()}


def test_two_actions_on_one_day_are_both_kept_whatever_their_spelling():
    assert read(ACTIONS + "2024-01-02,X,Special Dividend,1.250,,,\n2024-01-02,X,SPLIT,,1,2").facts == {
        "actions/X": {
            "action": {
                "2024-01-02/special-dividend": {"date": "2024-01-02", "action": "special-dividend", "amount": "1.250"},
                "2024-01-02/split": {"date": "2024-01-02", "action": "split", "old": "1", "new": "2"},
            }
        }
    }


def test_a_listing_settles_its_last_day_by_the_way_it_writes_first_days():
    facts = read(LISTINGS + "X,Süd AG,na,official,13/01/2000,02/03/2009\nSource: the exchange").facts
    listing = {
        "name": "Süd AG",
        "country": "NA",
        "market": "official",
        "listed": "2000-01-13",
        "delisted": "2009-03-02",
    }
    assert facts == {"listing/X": {"listing": {"": listing}}}


def test_a_disruption_is_its_reason():
    facts = read('date,instrument,reason\n2024-01-02,X,"halted, then closed"').facts
    assert facts == {"disruptions/X": {"disruption": {"2024-01-02": "halted, then closed"}}}


def test_a_dealing_keeps_a_currency_given_beside_its_value_or_in_a_column():
    dealing = {"date": "2024-01-02", "side": "buy", "value": "5", "kind": "shares", "currency": "USD"}
    assert dealings(DEALINGS + "D1,2024-01-02,X,buy,5 USD,shares") == {"D1": dealing}
    assert dealings(DEALINGS.strip() + ",currency\nD1,2024-01-02,X,Buy,5,shares,usd") == {"D1": dealing}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ACTIONS + "2024-01-02,X,split,,1,,", "line 2: a split needs new"),
        (ACTIONS + "2024-01-02,X,split,,0,2,", 'line 2: the old "0" should be greater than 0'),
        (ACTIONS + "2024-01-02,X,gift,1,,,", 'the action "gift" is none of: dividend'),
        (ACTIONS + "2024-01-02,X,dividend,1 USD,,,", "has the unit USD"),
        (
            ACTIONS + "2024-01-02,X,split,,1,2,\n2024-01-02,X,split,,1,3,",
            "line 3: the action 2024-01-02/split of X differs from line 2",
        ),
        ("date,instrument,amount,old,new,price\n2024-01-02,X,,1,2,5", "has no column action"),
        ("id,date,instrument,value,kind\nD1,2024-01-02,X,5,shares", "has no column side"),
        (DEALINGS + "D1,2024-01-02,X,buy,$5,shares", "not the code of a currency"),
        (DEALINGS + ",2024-01-02,X,buy,5,shares", "the id must be given"),
        (LISTINGS + "X,,Germany,,,", "two letters"),
        (LISTINGS + "X,,DE,,2020-01-02,2019-01-02", "delisted is before listed"),
        ("date,instrument,reason\n2024-01-02,X,", "the reason must be given"),
        ("date,instrument,reason\n2024-01-02,X,halt\nsoon,X,halted for the whole day", "line 3"),
        ("date,instrument,reason\n2024-01-02,X," + "x" * 1001, "limit of 1,000 characters"),
    ],
)
def test_a_faulty_record_is_refused_with_its_cause(text, message):
    assert message in refusal(text)


def test_the_register_of_dealings_is_read_without_any_name():
    delivery = read(REGISTER + PURCHASE)
    assert "Secret" not in repr(delivery)
    assert list(dealings(REGISTER + PURCHASE).values()) == [
        {"date": "2024-01-02", "side": "buy", "value": "1234.50", "kind": "shares", "currency": "EUR"}
    ]


def test_ids_in_the_register_do_not_depend_on_names_or_on_other_rows_and_like_rows_both_count():
    other = "DE0008404005;1;Someone;Aktie;Verkauf;9,00 USD;03.01.2024\n"
    first, later = dealings(REGISTER + PURCHASE), dealings(REGISTER + other + PURCHASE.replace("Secret", "New") * 2)
    assert len(later) == 3
    assert first.items() < later.items()


def test_only_purchases_and_sales_of_shares_count_as_shares():
    rows = "X;1;A;Schuldtitel;Kauf;5,00 EUR;02.01.2024\nX;1;A;Aktie;Sonstiges;7,00 EUR;02.01.2024\n"
    rows += "X;1;A;Aktie;Kauf;;02.01.2024\n"
    assert {dealing["kind"] for dealing in dealings(REGISTER + rows).values()} == {"other"}
