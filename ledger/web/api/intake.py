"""Files and ticks in, levels out."""

from dataclasses import dataclass, fields
from hashlib import sha256
from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from ledger.api import Ledger
from ledger.application.importing import Imported
from ledger.application.publishing import Publication
from ledger.intake.options import ReadOptions
from ledger.web.api.calls import Body, Operate, Text, Word
from ledger.web.site import site_of
from ledger.web.uploads import upload_of

router = APIRouter(tags=["Intake"])


class Files(BaseModel):
    """The options are those of `index-ledger import`."""

    model_config = ConfigDict(extra="forbid")

    files: list[UploadFile] = Field(min_length=1)
    instrument: Word | None = None
    column: Word | None = None
    field: Word | None = None
    columns: Text | None = None
    sheet: Word | None = None
    date_format: Word | None = None
    decimal: Word | None = None
    separator: Word | None = None
    encoding: Word | None = None
    timezone: Word | None = None
    scale: Word | None = None
    profile: Word | None = None
    reason: Text | None = None
    propose_again: bool = False
    dry_run: bool = Field(False, description="Tell how the files would be read, and record nothing.")


class Publish(Body):
    indices: list[Word] | None = Field(None, min_length=1, description="Default: all.")
    through: Word | None = Field(None, description="Go on to this day with carried values.")
    strict: bool = Field(False, description="Stop before the first day that has a warning.")
    dry_run: bool = False


@dataclass(frozen=True)
class Published:
    publications: list[Publication]
    dry_run: bool


@router.post("/imports", response_model=Imported)
def import_files(write: Operate, form: Annotated[Files, Form(media_type="multipart/form-data")]) -> Response:
    """Records the facts in files, all or none. Changes to what is recorded become one case. Role: operator."""
    files = [upload_of(file) for file in form.files]
    options = ReadOptions(**{one.name: getattr(form, one.name, None) for one in fields(ReadOptions)})
    asked = [(file.name, sha256(file.content).digest()) for file in files], form.model_dump(exclude={"files"})
    return write.once(
        asked,
        lambda: site_of(write.request).long_job(
            write.ledger,
            Ledger.import_files,
            *files,
            options=options.over(write.ledger.profile(form.profile)) if form.profile else options,
            reason=form.reason,
            propose_again=form.propose_again,
            dry_run=form.dry_run,
        ),
    )


@router.post("/publications", response_model=Published)
def publish(write: Operate, body: Publish | None = None) -> Response:
    """Publishes the levels that are due. Look at each `status`: one index can stop short. Role: operator."""
    asked = body or Publish()

    def run() -> Published:
        done = site_of(write.request).long_job(
            write.ledger,
            Ledger.publish,
            asked.indices,
            through=asked.through,
            strict=asked.strict,
            dry_run=asked.dry_run,
        )
        return Published(done, asked.dry_run)

    return write.once(asked, run)
