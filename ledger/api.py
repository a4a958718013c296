"""The one class that programs use."""

from ledger.application.access import Access
from ledger.application.complaints import Complaints
from ledger.application.composition import Composing
from ledger.application.correcting import Correcting
from ledger.application.deciding import Deciding
from ledger.application.defining import Defining
from ledger.application.demo import Demonstrating
from ledger.application.explaining import Explaining
from ledger.application.importing import Importing
from ledger.application.intraday import Intraday
from ledger.application.journal import Journal
from ledger.application.notes import Notes
from ledger.application.notices import Notices
from ledger.application.publishing import Publishing
from ledger.application.reading import Reading
from ledger.application.reviews import Reviews
from ledger.application.status import Statuses
from ledger.application.vendors import Vendors
from ledger.application.warnings import Warnings
from ledger.audit.archiving import Archiving
from ledger.audit.evidence import Evidence
from ledger.audit.rebuilding import Rebuilding
from ledger.audit.reconciling import Reconciling
from ledger.audit.verifying import Verifying
from ledger.reports.reporting import Reporting


class Ledger(
    Demonstrating,
    Defining,
    Importing,
    Vendors,
    Publishing,
    Intraday,
    Reading,
    Explaining,
    Composing,
    Statuses,
    Journal,
    Notices,
    Reviews,
    Complaints,
    Notes,
    Warnings,
    Correcting,
    Deciding,
    Archiving,
    Rebuilding,
    Verifying,
    Reconciling,
    Evidence,
    Reporting,
    Access,
):
    """A ledger, with one method for each command's job. It can be shared between threads."""
