"""Schemathesis makes requests from the OpenAPI document, and holds the answers against it."""

import os

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.web.office import CORRECTION, correct

EXAMPLES = int(os.environ.get("SCHEMATHESIS_EXAMPLES", "6"))
# Random text names no index, so every other request has these, and gets past the first refusal.
REAL = {"id": "X", "day": "2024-01-03", "number": 1, "position": 4, "time": "2024-01-03T12:00", "instrument": "A"}
REAL |= {"reference": "restatement-1", "date": CORRECTION["date"]}


@pytest.mark.databases("sqlite")
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_document(office):
    office.desk.approve(correct(office.desk))
    client, statuses = office.client("admin"), []
    schema = schemathesis.openapi.from_dict(client.get("/api/v1/openapi.json").json())
    operations = [found.ok() for found in schema.get_all_operations()]
    assert len(operations) > 40

    def exercise(operation, url):
        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(operation.as_strategy(), st.booleans())
        def run(case, wild):
            if not wild:
                for part in (case.path_parameters, case.query, case.body):
                    if isinstance(part, dict):
                        part.update({name: REAL[name] for name in part.keys() & REAL.keys()})
                        part.pop("as_of", None)
            if operation.path.endswith("/stream"):
                case.query = {**(case.query or {}), "seconds": 0}
            answer = case.call(base_url=url, headers={"Authorization": client.headers["Authorization"]})
            statuses.append(answer.status_code)
            checks = [not_a_server_error, status_code_conformance]
            is_json = (
                answer.headers["content-type"] == ["application/json"] and "content-disposition" not in answer.headers
            )
            case.validate_response(answer, checks=checks + [response_schema_conformance] * is_json)

        run()

    with office.listening() as url:
        for operation in operations:
            exercise(operation, url)
    assert statuses.count(200) > len(operations)
    assert 401 not in statuses
