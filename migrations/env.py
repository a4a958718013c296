"""Run by the ledger when it opens a database of an earlier format. A revision never rewrites an event."""

from alembic import context

given = context.config.attributes
context.configure(connection=given["connection"], version_table=given["version_table"], transactional_ddl=True)
with context.begin_transaction():
    context.run_migrations()
