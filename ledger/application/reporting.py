from ledger.application.service import Service


class Reporting(Service):
    pass
