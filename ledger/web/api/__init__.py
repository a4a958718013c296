"""The routes under /api/v1."""

from ledger.web.api import cases, indices, intake, intraday, oversight, records, stream, users

ROUTERS = [part.router for part in (indices, stream, intraday, cases, intake, records, oversight, users)]
