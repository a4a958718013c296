from ledger.application.service import Service


class Governance(Service):
    pass
