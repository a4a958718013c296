"""The log, its projections, and what is kept beside them."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
BIG, INT, BYTES = sa.BigInteger, sa.Integer, sa.LargeBinary
REFUSAL = "the log is append-only"


def table(name: str, key: dict, required: dict, optional: dict | None = None, rowid: bool = True) -> None:
    op.create_table(
        name,
        *(sa.Column(column, kind, primary_key=True, autoincrement=False) for column, kind in key.items()),
        *(sa.Column(column, kind, nullable=False) for column, kind in required.items()),
        *(sa.Column(column, kind) for column, kind in (optional or {}).items()),
        sqlite_with_rowid=rowid,
    )


def upgrade() -> None:
    create_log()
    create_projections()
    create_side_tables()


def create_log() -> None:
    op.create_table(
        "events",
        sa.Column("position", BIG().with_variant(INT, "sqlite"), primary_key=True, autoincrement=False),
        sa.Column("stream", TEXT, nullable=False),
        sa.Column("version", INT, nullable=False),
        *(sa.Column(name, TEXT, nullable=False) for name in ("type", "actor", "recorded_at")),
        *(sa.Column(name, BYTES, nullable=False) for name in ("leaf", "node", "state")),
        sa.UniqueConstraint("stream", "version", name="events_by_stream"),
    )
    op.create_index("events_by_time", "events", ["recorded_at", "position"])
    op.create_index("events_by_type", "events", ["type", "position"])
    if op.get_bind().dialect.name == "sqlite":
        refuse = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        op.execute(f"CREATE TRIGGER events_no_update BEFORE UPDATE ON events {refuse}")
        op.execute(f"CREATE TRIGGER events_no_delete BEFORE DELETE ON events {refuse}")
        # REPLACE deletes without firing the trigger above.
        taken = "position = NEW.position OR (stream = NEW.stream AND version = NEW.version)"
        op.execute(
            "CREATE TRIGGER events_no_replace BEFORE INSERT ON events "
            f"WHEN EXISTS (SELECT 1 FROM events WHERE {taken}) {refuse}"
        )
    else:
        op.execute(
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION '{REFUSAL}'; END $$"
        )
        op.execute(
            "CREATE TRIGGER events_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )


def create_projections() -> None:
    index, position = {"index_id": TEXT}, {"position": BIG}
    table("streams", {"stream": TEXT}, {"kind": TEXT} | position)
    op.create_index("streams_by_kind", "streams", ["kind", "position", "stream"])
    prices = {"low": sa.Float(53), "high": sa.Float(53)}
    table("spans", {"stream": TEXT, "span_last": BIG} | position, {"span_first": BIG}, prices, rowid=False)
    table("indices", index | position, {"name": TEXT, "methodology": TEXT, "currency": TEXT})
    table("levels", index | {"day": TEXT} | position, {"flags": TEXT}, {"level": TEXT}, rowid=False)
    table("publications", index | position, {"type": TEXT, "since": TEXT, "through": TEXT}, rowid=False)
    op.create_index("publications_by_type", "publications", ["index_id", "type", "position"])
    key = index | {"day": TEXT} | position | {"number": INT}
    table("happenings", key, {"kind": TEXT, "text": TEXT}, {"time": TEXT}, rowid=False)
    table("inputs", index | {"stream": TEXT}, {"version": INT}, rowid=False)
    op.create_index("inputs_by_stream", "inputs", ["stream", "index_id"])
    table("cases", {"stream": TEXT} | position, {"number": INT, "status": TEXT})
    table("case_subjects", {"subject": TEXT, "stream": TEXT} | position, {"number": INT})


def create_side_tables() -> None:
    table("snapshots", {"stream": TEXT, "version": INT}, {"position": BIG, "state": BYTES})
    state = {"closes_at": BIG, "monthly": sa.Boolean, "program": TEXT, "state": BYTES}
    table("states", {"index_id": TEXT, "day": TEXT, "position": BIG}, state, {"valid_until": BIG})
    table("verifications", {"finished_at": TEXT}, {"result": TEXT})
    user = {"name": TEXT, "role": TEXT, "added_at": TEXT, "added_by": TEXT}
    table("users", {"token_hash": TEXT}, user, {"revoked_at": TEXT, "revoked_by": TEXT})
    table("sessions", {"cookie_hash": TEXT}, {"token_hash": TEXT, "expires_at": TEXT})
    table("keyed_writes", {"actor": TEXT, "key": TEXT}, {"request_hash": TEXT, "begun_at": TEXT}, {"answer": BYTES})
    op.create_index("keyed_writes_by_time", "keyed_writes", ["begun_at"])
