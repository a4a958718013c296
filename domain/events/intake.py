"""How facts reached the ledger."""

from datetime import date

from domain.events.base import Event
from domain.facts import Record
from domain.words import count, some


class LedgerOpened(Event):
    TYPE = "ledger.opened"

    identity: str
    """Random, so that no two ledgers share a root hash or a checkpoint."""
    single_operator: bool
    program: str

    def summary(self) -> str:
        return (
            "opened for a single operator: approval by a second person is waived" if self.single_operator else "opened"
        )


class FileDelivered(Event):
    TYPE = "delivery.file-delivered"

    file: str
    sha256: str
    size: int
    reading: dict[str, str]
    new: int
    unchanged: int
    held: int
    """Facts that wait in a case."""

    def summary(self) -> str:
        return f"{self.file}: {self.new:,} new, {self.unchanged:,} unchanged, {self.held:,} held for approval"


class Finding(Record):
    """What one check noticed about one series or index, summed up over its days."""

    check: str
    subject: str
    text: str
    count: int = 1
    first_day: date | None = None
    last_day: date | None = None


class WarningsRaised(Event):
    TYPE = "checks.warnings-raised"

    occasion: str
    findings: list[Finding]

    def summary(self) -> str:
        checks = sorted({finding.check for finding in self.findings})
        return f"{count(len(self.findings), 'warning')} at {self.occasion}: {some(checks)}"


class AliasNamed(Event):
    """On the stream `alias/NAME`."""

    TYPE = "vendor.alias-named"

    instrument: str | None = None
    """None ends the alias."""

    def summary(self) -> str:
        return f"stands for {self.instrument}" if self.instrument else "alias removed"


class ProfileSaved(Event):
    """On the stream `profile/NAME`."""

    TYPE = "vendor.profile-saved"

    options: dict[str, str]

    def summary(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.options.items())
