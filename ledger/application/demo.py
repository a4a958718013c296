from ledger.application.service import Service


class Demonstrating(Service):
    pass
