"""Queries on cases, as they stood at a position."""

from collections.abc import Iterable

from sqlalchemy import Connection, select

from projections.sql import in_lists
from projections.tables import case_subjects, cases


def statuses(connection: Connection, position: int) -> dict[int, str]:
    query = select(cases.c.number, cases.c.status).where(cases.c.position <= position).order_by(cases.c.position)
    return {number: status for number, status in connection.execute(query)}  # noqa: C416


def about(connection: Connection, subjects: Iterable[str], position: int) -> dict[str, set[int]]:
    """For each stream, the cases that bear on it."""
    found: dict[str, set[int]] = {}
    query = select(case_subjects.c.subject, case_subjects.c.number).where(case_subjects.c.position <= position)
    for some in in_lists(subjects):
        for subject, number in connection.execute(query.where(case_subjects.c.subject.in_(some))):
            found.setdefault(subject, set()).add(number)
    return found
