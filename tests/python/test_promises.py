"""The check of released routes must catch real breaks, and pass a rearranged schema."""

import copy
from pathlib import Path

import pytest
import yaml
from routes import breaks

TEXT = {"type": "string"}
NUMBER = {"type": "number"}
NULL = {"type": "null"}


def record(*required, **members):
    return {"type": "object", "required": list(required), "properties": members}


def choice(*values):
    return {"type": "string", "enum": list(values)}


def spec(side, schema):
    """Returns a document whose one route takes the schema, or answers with it."""
    body = {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Body"}}}}
    operation = {"requestBody": body, "responses": {}}
    if side == "answer":
        operation = {"responses": {"200": body}}
    return {"paths": {"/a": {"post": operation}}, "components": {"schemas": {"Body": schema}}}


NESTED = {"allOf": [{"allOf": [record("a", a=TEXT), record(b=choice("x"))]}, record(c=NUMBER)]}
FLAT = record("a", a=TEXT, b=choice("x"), c=NUMBER)


@pytest.mark.parametrize("side", ["request", "answer"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (NESTED, FLAT),
        (FLAT, NESTED),
        (
            NESTED,
            {"allOf": [record(d=TEXT), record(c=NUMBER, b=choice("y", "x")), record("a", a=TEXT)]},
        ),
        ({"type": ["string", "null"]}, {"oneOf": [NULL, TEXT]}),
        (FLAT | {"type": ["object", "null"]}, {"oneOf": [NESTED, NULL]}),
        ({"oneOf": [FLAT, record(d=TEXT)]}, {"anyOf": [record(d=TEXT), NESTED]}),
    ],
)
def test_rearranging_and_adding_break_nothing(side, old, new):
    assert breaks(spec(side, old), spec(side, new)) == []


def test_a_request_may_widen_and_an_answer_may_narrow():
    either = {"oneOf": [FLAT, TEXT]}
    assert breaks(spec("request", FLAT), spec("request", either)) == []
    assert breaks(spec("answer", either), spec("answer", FLAT)) == []


@pytest.mark.parametrize(
    ("side", "old", "new", "message"),
    [
        ("request", NESTED, record("a", a=TEXT, b=choice("x")), ".c: is gone"),
        ("answer", NESTED, record("a", a=TEXT, b=choice("x")), ".c: is gone"),
        ("request", NESTED, record("a", a=TEXT, b=choice("y"), c=NUMBER), ".b: no longer takes x"),
        ("request", NESTED, FLAT | {"required": ["a", "c"]}, ".c: is now required"),
        ("answer", NESTED, FLAT | {"required": []}, ".a: is no longer always there"),
        ("request", {"oneOf": [FLAT, TEXT]}, FLAT, "no longer takes string"),
        ("request", NUMBER, {"type": "integer"}, "no longer takes number"),
        ("request", NUMBER, NUMBER | {"minimum": 0}, "has a stricter minimum"),
        ("request", NUMBER | {"default": 1}, NUMBER | {"default": 2}, "has another default"),
        ("answer", NUMBER, {"type": ["number", "null"]}, "may now be null"),
        ("answer", {"oneOf": [record(a=TEXT), record(b=TEXT)]}, record(a=TEXT), ".b: is gone"),
        ("answer", {"items": NUMBER}, {"items": TEXT}, "[]: may now be string"),
    ],
)
def test_a_break_is_named(side, old, new, message):
    (found,) = breaks(spec(side, old), spec(side, new))
    assert found.endswith(message)


def test_removals_from_the_real_document_are_caught():
    released = yaml.safe_load((Path(__file__).parents[2] / "api/openapi.yaml").read_text())
    now = copy.deepcopy(released)
    assert breaks(released, now) == []

    del now["paths"]["/v1/models/{name}"]["delete"]
    del now["components"]["schemas"]["Well"]["properties"]["name"]
    route = now["paths"]["/v1/models/{name}/reconstruct"]["post"]
    route["parameters"] = [kept for kept in route["parameters"] if kept["name"] != "window"]
    del route["requestBody"]["content"]["text/csv"]
    assert {
        "DELETE /v1/models/{name}: is gone",
        "GET /v1/datasets/{name} 200 application/json .wells[].name: is gone",
        "POST /v1/models/{name}/reconstruct query window: is gone",
        "POST /v1/models/{name}/reconstruct body text/csv: is gone",
    } <= set(breaks(released, now))
