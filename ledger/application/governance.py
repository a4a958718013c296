"""The life of an index beside its levels."""

from ledger.application.complaints import Complaints
from ledger.application.notes import Notes
from ledger.application.notices import Notices
from ledger.application.reviews import Reviews
from ledger.application.warnings import Warnings


class Governance(Notices, Reviews, Complaints, Notes, Warnings):
    pass
