from ledger.application.service import Service


class Evidence(Service):
    pass
