from ledger.application.service import Service


class Access(Service):
    pass
