"""The console: pages rendered on the server."""

from ledger.web.pages import access, cases, indices, intake, intraday, oversight, records

ROUTERS = [part.router for part in (access, indices, intraday, cases, intake, records, oversight)]
