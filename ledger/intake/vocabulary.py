"""The words that tables use, in the common European languages. All are written as `folded` leaves them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ledger.intake.numerals import CURRENCIES

# Where a table has several columns in one role, the earlier line wins.
_TITLES = (
    ("date", "date datum fecha data dato dag day tag jour dia giorno paivamaara pvm tarih дата"),
    ("date", "exdate exday extag tradedate tradingdate tradingday handelstag handelsdatum businessdate pricedate"),
    ("date", "datumdesgeschafts dateoftransaction transactiondate observationdate effectivedate kursdatum seance"),
    ("date", "referencedate reportingdate businessday exchangedate bewertungstag bewertungsdatum borsentag"),
    ("date", "valuedate asofdate asof stichtag navdate fixingdate ratedate dates bizdt traddt"),
    ("date", "timeperiod period periode periodo zeitraum"),
    ("time", "time timestamp datetime zeit uhrzeit zeitstempel zeitpunkt heure horodatage hora ora tijd tid czas"),
    ("time", "gmttime utctime timeutc localtime ts tsevent время"),
    ("instrument", "instrument instrumento strumento"),
    ("instrument", "isin isincode codeisin"),
    ("instrument", "symbol ticker tickers symbols symbole simbolo symbool ric contract kontrakt kurzel sym тикер"),
    ("instrument", "wkn code key serieskey seriesid seriescode codeserie seriesname timeseriescode indexid"),
    ("instrument", "instrumentid"),
    ("instrument", "index series serie security wertpapier titolo asset mnemonic"),
    ("close", "close closing closeprice closingprice closelast schluss schlusskurs schlusspreis cloture fermeture"),
    ("close", "coursdecloture cierre preciodecierre chiusura prezzodichiusura slot slotkoers fechamento fecho"),
    ("close", "zamkniecie kurszamkniecia slutkurs stangningskurs sluttkurs lukkekurs paatoskurssi закрытие clspric"),
    ("close", "priceclose closevalue closingvalue closinglevel indexclose officialclose unadjustedclose clot kapanis"),
    ("close", "settle settlement settlementprice settleprice dailysettlementprice abrechnungspreis fixing pxsettle"),
    ("price", "last lastprice pxlast zuletzt letzter letzterkurs letzterpreis dernier derniercours ultimo laatste"),
    ("price", "price kurs preis cours prix precio prezzo preco koers prijs cena pris hinta senaste ostatnio цена"),
    ("price", "latest currentprice lasttradedprice trdprc1 viim viimeisin simdi siste seneste sidste"),
    ("price", "mid midprice pxmid mittelkurs nav navpershare tradeprice"),
    ("bid", "bid bidprice pxbid geld geldkurs bied denaro bidclose closebid"),
    ("ask", "ask askprice pxask offer brief briefkurs laat lettera askclose closeask"),
    ("volume", "stuecke stucke stuck stueck stuckzahl stueckzahl sharestraded numberofshares"),
    ("volume", "volume volumen volumi vol pxvolume totalvolume wolumen volym volum acvoluns объем"),
    ("market_cap", "marketcap marketcapitalization marketcapitalisation mcap mktcap curmktcap marktkapitalisierung"),
    ("market_cap", "borsenwert capitalisation capitalisationboursiere capitalizacion capitalizzazione"),
    ("rate", "rate interestrate zins zinssatz satz taux tauxdinteret tasso tasa taxa rente ranta stopa korko"),
    ("rate", "percentrate yield rendite rendement"),
    ("value", "value obsvalue wert valeur valor valore waarde wartosc varde vaerdi verdi arvo aggregiertesvolumen"),
    ("value", "level indexlevel indexvalue indexstand stand niveau nivel livello aggregatedvolume"),
    ("field", "field feld variable attribute"),
    ("action", "action corporateaction kapitalmassnahme massnahme"),
    ("amount", "amount betrag montant importe importo bedrag"),
    ("old", "old alt ancien"),
    ("new", "new neu nouveau"),
    ("id", "id dealingid"),
    ("side", "side seite richtung sens artdesgeschafts natureoftransaction"),
    ("kind", "kind art artdesinstruments typofinstrument typeofinstrument"),
    ("currency", "currency ccy wahrung waehrung devise moneda divisa valuta waluta"),
    ("name", "name titre nom nombre nome naam nazwa namn navn bezeichnung"),
    ("name", "company companyname fund fundname fonds securityname indexname unternehmen"),
    ("country", "country land pays pais paese kraj"),
    ("market", "market markt marche mercado mercato segment"),
    ("listed", "listed listingdate erstnotiz"),
    ("delisted", "delisted delistingdate"),
    ("reason", "reason grund raison motif motivo reden"),
    ("register", "bafinid meldepflichtiger partiessubjecttothenotificationrequirement"),
    ("notified", "mitteilungsdatum dateofnotification"),
    ("range", "open opening openprice openingprice pxopen erster eroffnung eroeffnung eroffn eroffnungskurs ouverture"),
    ("range", "ouv apertura abertura otwarcie high highprice pxhigh hoch hochst hochstkurs tageshoch haut plushaut"),
    ("range", "maximo maxima massimo hoog najwyzszy max low lowprice pxlow tief tiefst tiefstkurs tagestief bas"),
    ("range", "plusbas minimo minima laag najnizszy min avaus ylin alin acilis yuksek dusuk bidopen askopen"),
    ("aside", "change chg pctchange percentchange changepercent pricechange netchange veranderung anderung variation"),
    ("aside", "var variacion variazione zmiana return returns performance prevclose previousclose vortag turnover"),
    ("aside", "umsatz openinterest openint oi dividend dividends dividende stocksplits splits capitalgains vwap"),
    ("remark", "flag flags obsstatus status version comment note notes kommentar per"),
    ("aside", "bidsize asksize bidvolume askvolume size spread durchschnittspreis averageprice trades numberoftrades"),
    ("aside", "datumderaktivierung dateofactivation unnamed0 row"),
)
MAGNITUDE = re.compile(r"\b(k|m|mm|mn|bn|mio|mrd|tsd|bps?|millions?|billions?|thousands?|1?000s?)\b")
_EARLIER = re.compile(r"\b(prev|previous|prior|yesterday|vortag|veille|[td] ?- ?1)\b")
_FOOTNOTE = re.compile(
    r"(?<=Close) (Close price|Adjusted close price) adjusted for splits.*"
)  # a tooltip, copied along
_NEVER_PERCENT = ("close", "price", "volume", "market_cap")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_MONEY = {code.lower() for code in CURRENCIES} | {"euro"}
_UNACCENTED = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "ı": "i"})

_MONTH_NAMES = (
    "january januar janner janvier janv enero ene gennaio gen januari janeiro styczen stycznia sty",
    "february februar fevrier fevr fev febrero febbraio februari fevereiro luty lutego lut",
    "march marz maerz mrz mars marzo maart mrt marco marts marzec marca",
    "april avril avr abril abr aprile kwiecien kwietnia kwi",
    "may mai mayo maggio mag mei maio maj maja",
    "june juni juin junio giugno giu junho czerwiec czerwca cze",
    "july juli juillet juil julio luglio lug julho lipiec lipca lip",
    "august aout agosto ago augustus augusti sierpien sierpnia sie",
    "september sept septembre septiembre settembre set setembro wrzesien wrzesnia wrz",
    "october oktober okt octobre octubre ottobre ott outubro out pazdziernik pazdziernika paz",
    "november novembre noviembre novembro listopada lis",
    "december dezember dez decembre diciembre dic dicembre dezembro desember des grudzien grudnia gru",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
WEEKDAYS = frozenset({
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday", "mon", "tue", "wed", "thu", "fri",
    "sat", "sun", "montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag", "mo", "di", "mi",
    "do", "fr", "sa", "so", "lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche",
})  # fmt: skip
SUMMARIES = frozenset({
    "total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "gesamtsumme", "insgesamt", "totale",
    "totaal", "somme", "suma", "razem", "average", "avg", "mean", "mittelwert", "durchschnitt", "moyenne", "media",
    "min", "max", "minimum", "maximum", "highest", "lowest", "count", "rows", "anzahl",
})  # fmt: skip
METADATA = frozenset({
    "unit", "units", "einheit", "unite", "multiplier", "unitmultiplier", "decimals", "dezimalstellen", "magnitude",
})  # fmt: skip


class Meaning(NamedTuple):
    role: str
    rank: int


_MEANINGS = {word: Meaning(role, rank) for rank, (role, words) in enumerate(_TITLES) for word in words.split()}
_ASIDE = Meaning("aside", len(_TITLES))


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text).casefold().translate(_UNACCENTED)
    return re.findall(r"[^\W_]+", "".join(sign for sign in plain if not unicodedata.combining(sign)))


def folded(text: str) -> str:
    """Without letter case, accents, spaces and punctuation."""
    return "".join(_words(text))


@lru_cache(maxsize=4096)
def meaning_of(title: str) -> Meaning | None:
    """What a column's title says that it holds. Units are ignored, unless they change the meaning."""
    title = _FOOTNOTE.sub("", title)
    if len(title) > 80 or title.strip()[:1] in ("^", ".") or title.strip().endswith("="):
        return None
    words = _words(title)
    if {"adj", "adjusted", "adjclose", "bereinigt", "ajuste", "ajustado"} & set(words) and len(words) <= 4:
        return Meaning("adjusted", 0)
    if words[-1:] == ["flags"] or (not words and "+/-" in title):
        return _ASIDE
    bare = [word for word in _words(_BRACKETS.sub(" ", title)) if word not in _MONEY and word != "in"]
    meaning = _MEANINGS.get("".join(bare))
    if meaning is None or meaning.role in ("date", "time"):
        return meaning
    remark = " ".join(_BRACKETS.findall(title))
    is_money = bool(_MONEY & set(words) or re.search("[$€£¥]", title))
    if MAGNITUDE.search(remark.lower()) or _EARLIER.search(remark.lower()) or (meaning.role == "volume" and is_money):
        return _ASIDE
    if meaning.role in _NEVER_PERCENT and "%" in title and "%" not in remark and "in" not in words:
        return _ASIDE  # Close % is a change; a bond's Close in % is a price
    inner = _MEANINGS.get(folded(remark))
    return inner if inner and inner.role in ("bid", "ask", "range", "aside") else meaning


def role_of(title: str) -> str | None:
    meaning = meaning_of(title)
    return meaning.role if meaning else None
