"""Uploading files with a preview, and publishing."""

from dataclasses import fields
from typing import Any

from fastapi import APIRouter, Response

from domain.errors import RefusedError
from ledger.api import Ledger
from ledger.intake.options import ReadOptions
from ledger.web.callers import ledger_for
from ledger.web.pages.visits import OperatorsForm, Visit, Visiting

router = APIRouter()
_OPTIONS = [one.name for one in fields(ReadOptions)]
_SHOWN = 200


@router.get("/import")
def import_page(visit: Visiting) -> Response:
    ledger_for(visit.request, "operator")
    return _import(visit, {})


@router.post("/import")
def import_files(form: OperatorsForm, visit: Visiting) -> Response:
    ledger, uploads, typed = form.ledger, visit.site.uploads, form.typed()
    ticket, files = form.text("ticket"), form.files()
    preview = bool(files) or form.text("do") != "import"
    try:
        if files:
            uploads.drop(ledger.actor, ticket)
            ticket = uploads.hold(ledger.actor, files)
        elif not ticket:
            raise RefusedError("Choose a file first.")
        files = uploads.held(ledger.actor, ticket)
        options = ReadOptions(**{name: form.text(name) or None for name in _OPTIONS})
        if form.text("profile"):
            options = options.over(ledger.profile(form.text("profile")))
        done = visit.site.long_job(
            ledger,
            Ledger.import_files,
            *files,
            options=options,
            reason=form.text("reason") or None,
            propose_again=bool(form.text("propose_again")),
            dry_run=preview,
        )
    except RefusedError as refusal:
        return _import(visit, typed, refusal, ticket=ticket, held=[file.name for file in files])
    if preview:
        return _import(visit, typed, done=done, ticket=ticket, held=[file.name for file in files])
    uploads.drop(ledger.actor, ticket)
    return _import(Visit(visit.request), {}, done=done)


def _import(visit: Visit, typed: dict[str, str], refusal: RefusedError | None = None, **context: Any) -> Response:
    profiles = list(visit.ledger.profiles(as_of=visit.position))
    return visit.page("import.html", refusal, typed=typed, options=_OPTIONS, profiles=profiles, **context)


@router.get("/publish")
def publish_page(visit: Visiting) -> Response:
    ledger_for(visit.request, "operator")
    return visit.page("publish.html", typed=dict(visit.request.query_params))


@router.post("/publish")
def publish(form: OperatorsForm, visit: Visiting) -> Response:
    preview = form.text("do") != "publish"
    try:
        done = visit.site.long_job(
            form.ledger,
            Ledger.publish,
            form.text("indices").replace(",", " ").split(),
            through=form.text("through") or None,
            strict=bool(form.text("strict")),
            dry_run=preview,
        )
    except RefusedError as refusal:
        return visit.page("publish.html", refusal, typed=form.typed())
    notable = [one for one in done if one.published or one.status != "current"]
    notable.sort(key=lambda one: (one.status != "stopped", not one.warnings, not one.published))
    return Visit(visit.request).page(
        "publish.html", typed=form.typed(), preview=preview, done=done, shown=notable[:_SHOWN], more=notable[_SHOWN:]
    )
