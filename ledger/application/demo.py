"""Builds the demo ledger."""

from dataclasses import dataclass
from datetime import date
from random import Random

from ledger.application.cases import CaseReport
from ledger.application.correcting import Correcting
from ledger.application.defining import Defining
from ledger.application.importing import Importing
from ledger.application.publishing import Publication, Publishing

SEED = 1


@dataclass(frozen=True)
class Demo:
    publications: list[Publication]
    position_before_correction: int
    case: CaseReport
    corrected_day: date
    restrike_day: date


class Demonstrating(Defining, Importing, Publishing, Correcting):
    def demo(self) -> Demo:
        """Makes a new ledger of all shipped indices on simulated data, and corrects a price in it."""
        from ledger.demo import markets, paths, shares

        operator, reviewer, random = self.acting_as("operator"), self.acting_as("reviewer"), Random(SEED)
        operator.init()
        self._progress("Simulating", 0, 1)
        operator.define(*(entry.id for entry in self.catalogue()))
        market = markets.Markets(random)
        members = self.definition("SBOXINSIDER")["rules"]["members"]
        operator.import_files(*market.files(), *shares.share_files(random, members))
        publications = operator.publish(through=paths.LAST_DAY)
        before = self.position()
        reason = "The vendor confirmed a typing error in the settlement price"
        proposed = operator.correct(markets.SLIP_CONTRACT, markets.SLIP_DAY, market.true_close(), reason=reason)
        return Demo(publications, before, reviewer.approve(proposed.case), markets.SLIP_DAY, markets.STORM_DAY)
