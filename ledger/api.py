"""The one class that programs use."""

from ledger.application.access import Access
from ledger.application.archiving import Archiving
from ledger.application.composition import Composing
from ledger.application.correcting import Correcting
from ledger.application.deciding import Deciding
from ledger.application.defining import Defining
from ledger.application.demo import Demonstrating
from ledger.application.evidence import Evidence
from ledger.application.explaining import Explaining
from ledger.application.governance import Governance
from ledger.application.importing import Importing
from ledger.application.intraday import Intraday
from ledger.application.journal import Journal
from ledger.application.publishing import Publishing
from ledger.application.reading import Reading
from ledger.application.reconciling import Reconciling
from ledger.application.reporting import Reporting
from ledger.application.status import Statuses
from ledger.application.vendors import Vendors
from ledger.application.verifying import Verifying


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
    Governance,
    Correcting,
    Deciding,
    Archiving,
    Verifying,
    Reconciling,
    Evidence,
    Reporting,
    Access,
):
    """A ledger, with one method for each command's job. It can be shared between threads."""
