"""The log, and the tables beside it that are no projections."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    UniqueConstraint,
)

from projections.sql import OrderedText

metadata = MetaData()

events = Table(
    "events",
    metadata,
    Column("position", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    Column("stream", OrderedText, nullable=False),
    Column("version", Integer, nullable=False),
    Column("type", OrderedText, nullable=False),
    Column("actor", OrderedText, nullable=False),
    Column("recorded_at", OrderedText, nullable=False),
    Column("leaf", LargeBinary, nullable=False),
    Column("node", LargeBinary, nullable=False),
    Column("state", LargeBinary, nullable=False),
    UniqueConstraint("stream", "version", name="events_by_stream"),
    Index("events_by_time", "recorded_at", "position"),
    Index("events_by_type", "type", "position"),
)

# Snapshots and states only save time. `verify` checks them, and `rebuild` throws them away.
snapshots = Table(
    "snapshots",
    metadata,
    Column("stream", OrderedText, primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("position", BigInteger, nullable=False),
    Column("state", LargeBinary, nullable=False),
)

states = Table(
    "states",
    metadata,
    Column("index_id", OrderedText, primary_key=True),
    Column("day", OrderedText, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("valid_until", BigInteger),
    Column("closes_at", BigInteger, nullable=False),
    Column("monthly", Boolean, nullable=False),
    Column("program", OrderedText, nullable=False),
    Column("state", LargeBinary, nullable=False),
)

# For the console. Not in the log, so that verifying leaves the log as it found it.
verifications = Table(
    "verifications",
    metadata,
    Column("finished_at", OrderedText, primary_key=True),
    Column("result", OrderedText, nullable=False),
)

# Access to the console and the API. None of it is in the log, so no export or bundle holds a token's hash.
users = Table(
    "users",
    metadata,
    Column("token_hash", OrderedText, primary_key=True),
    Column("name", OrderedText, nullable=False),
    Column("role", OrderedText, nullable=False),
    Column("added_at", OrderedText, nullable=False),
    Column("added_by", OrderedText, nullable=False),
    Column("revoked_at", OrderedText),
    Column("revoked_by", OrderedText),
)

sessions = Table(
    "sessions",
    metadata,
    Column("cookie_hash", OrderedText, primary_key=True),
    Column("token_hash", OrderedText, nullable=False),
    Column("expires_at", OrderedText, nullable=False),
)

# Writes that came with an idempotency key. One without an answer has begun, and is not known to have ended.
keyed_writes = Table(
    "keyed_writes",
    metadata,
    Column("actor", OrderedText, primary_key=True),
    Column("key", OrderedText, primary_key=True),
    Column("request_hash", OrderedText, nullable=False),
    Column("begun_at", OrderedText, nullable=False),
    Column("answer", LargeBinary),
    Index("keyed_writes_by_time", "begun_at"),
)
