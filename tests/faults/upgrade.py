"""A made-up next release, whose migration changes tables and copies rows."""

import shutil
from unittest.mock import patch

from ledger.store import schema

NEXT_FORMAT = f"{int(schema.FORMAT) + 1:04}"
_REVISION = f"""
import sqlalchemy as sa
from alembic import op

revision, down_revision = "{NEXT_FORMAT}", "{schema.FORMAT}"


def upgrade():
    op.add_column("verifications", sa.Column("remark", sa.Text))
    op.create_table("level_days", sa.Column("index_id", sa.Text), sa.Column("day", sa.Text))
    op.execute("INSERT INTO level_days SELECT index_id, day FROM levels")
    op.create_index("level_days_by_day", "level_days", ["day"])
"""


def next_release(folder):
    """Writes its revisions into a scratch folder. Returns a patch, under which this process is that release."""
    revisions = shutil.copytree(schema.revisions_folder(), folder / "revisions")
    (revisions / "versions" / f"{NEXT_FORMAT}_made_up.py").write_text(_REVISION)
    return patch.multiple(schema, FORMAT=NEXT_FORMAT, revisions_folder=lambda: revisions)
