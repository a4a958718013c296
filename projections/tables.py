"""The tables of the read models. Days are ISO text and levels are decimal text, exact on every database.

Each row names the position of its event, so a query sees the past by leaving out later positions.
"""

from sqlalchemy import BigInteger, Column, Float, Index, Integer, MetaData, Table

from projections.sql import OrderedText

metadata = MetaData()

streams = Table(
    "streams",
    metadata,
    Column("stream", OrderedText, primary_key=True),
    Column("kind", OrderedText, nullable=False),
    Column("position", BigInteger, nullable=False),
    Index("streams_by_kind", "kind", "position", "stream"),
    info={"owner": "stream"},
)

# The series projection: which events hold which days. The values stay in the events, so they are stored once.
spans = Table(
    "spans",
    metadata,
    Column("stream", OrderedText, primary_key=True),
    Column("span_last", BigInteger, primary_key=True, autoincrement=False),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("span_first", BigInteger, nullable=False),
    Column("low", Float(53)),
    Column("high", Float(53)),
    sqlite_with_rowid=False,
    info={"owner": "stream"},
)

indices = Table(
    "indices",
    metadata,
    Column("index_id", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("name", OrderedText, nullable=False),
    Column("methodology", OrderedText, nullable=False),
    Column("currency", OrderedText, nullable=False),
    info={"owner": "index_id", "kind": "index"},
)

# Every version of every level. A level of NULL withdraws the day.
levels = Table(
    "levels",
    metadata,
    Column("index_id", OrderedText, primary_key=True),
    Column("day", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("level", OrderedText),
    Column("flags", OrderedText, nullable=False),
    sqlite_with_rowid=False,
    info={"owner": "index_id", "kind": "levels"},
)

publications = Table(
    "publications",
    metadata,
    Column("index_id", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("type", OrderedText, nullable=False),
    Column("since", OrderedText, nullable=False),
    Column("through", OrderedText, nullable=False),
    Index("publications_by_type", "index_id", "type", "position"),
    sqlite_with_rowid=False,
    info={"owner": "index_id", "kind": "levels"},
)

happenings = Table(
    "happenings",
    metadata,
    Column("index_id", OrderedText, primary_key=True),
    Column("day", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("kind", OrderedText, nullable=False),
    Column("text", OrderedText, nullable=False),
    Column("time", OrderedText),
    sqlite_with_rowid=False,
    info={"owner": "index_id", "kind": "levels"},
)

# The streams that an index has ever read. The only table in which a later event replaces a row.
inputs = Table(
    "inputs",
    metadata,
    Column("index_id", OrderedText, primary_key=True),
    Column("stream", OrderedText, primary_key=True),
    Column("version", Integer, nullable=False),
    Index("inputs_by_stream", "stream", "index_id"),
    sqlite_with_rowid=False,
    info={"owner": "index_id", "kind": "levels", "replaces": True},
)

cases = Table(
    "cases",
    metadata,
    Column("stream", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("number", Integer, nullable=False),
    Column("status", OrderedText, nullable=False),
    info={"owner": "stream"},
)

# The streams that a case would change, and `levels/ID` for each index that it bears on.
case_subjects = Table(
    "case_subjects",
    metadata,
    Column("subject", OrderedText, primary_key=True),
    Column("stream", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("number", Integer, nullable=False),
    info={"owner": "stream"},
)
