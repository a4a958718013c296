from ledger.application.service import Service


class Intraday(Service):
    pass
