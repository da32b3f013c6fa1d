"""routes.py RELEASED NOW: lists what the second OpenAPI document breaks of the first's routes.

Schemas are compared by meaning. References, `allOf` and `oneOf` are resolved first, so a schema may
be renamed, flattened or reordered. A request that was valid must stay valid. An answer must keep
its members, and must not take a type that it never had.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import yaml

Json = dict[str, Any]

METHODS = ("get", "head", "post", "put", "patch", "delete")
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")

# Only a caller who uses a later feature can meet these changes.
HARMLESS = [
    # A suspect that is a well quantity has no property.
    r"\.suspects\[\]\.property: is no longer always there$",
]


def resolve(node: Json, document: Json) -> Json:
    """Follows references, and keeps the keywords that stand beside them."""
    while "$ref" in node:
        target = document
        for key in node["$ref"].split("/")[1:]:
            target = target[key]
        node = target | {key: value for key, value in node.items() if key != "$ref"}
    return node


def merge(first: Json, second: Json) -> Json:
    """Returns the schema of the values that fit both, as two parts of an `allOf` do."""
    merged = first | second
    merged["required"] = [*first.get("required", []), *second.get("required", [])]
    merged["properties"] = dict(first.get("properties", {}))
    for name, member in second.get("properties", {}).items():
        earlier = merged["properties"].get(name)
        merged["properties"][name] = {"allOf": [earlier, member]} if earlier else member
    return merged


def forms(schema: Json, document: Json) -> list[Json]:
    """Returns the alternatives that a schema allows, each flat and with at most one type."""
    schema = dict(resolve(schema, document))
    parts = [forms(part, document) for part in schema.pop("allOf", [])]
    for keyword in ("oneOf", "anyOf"):
        if choices := schema.pop(keyword, None):
            parts.append([form for choice in choices for form in forms(choice, document)])
    if isinstance(schema.get("type"), list):
        parts.append([{"type": name} for name in schema.pop("type")])
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    found = [schema]
    for part in parts:
        found = [merge(first, second) for first, second in product(found, part)]
    return found


def fits(form: Json, wider: Json) -> bool:
    """Tells whether the values of one form have a type that another allows."""
    kinds = (form.get("type"), wider.get("type"))
    return kinds[1] in (None, kinds[0]) or kinds == ("integer", "number")


def fewest(attempts: list[list[str]], otherwise: str) -> list[str]:
    """Returns the breaks of the best counterpart of a form, or a message if it has none."""
    return min(attempts, key=len, default=[otherwise])


@dataclass(frozen=True)
class Comparison:
    """Each method yields the breaks between an old part and a new one, which are found `at`."""

    released: Json
    now: Json

    def request(self, old: Json, new: Json, at: str) -> Iterator[str]:
        new_forms = forms(new, self.now)
        for form in forms(old, self.released):
            fitting = [other for other in new_forms if fits(form, other)]
            attempts = [list(self.request_form(form, other, at)) for other in fitting]
            yield from fewest(attempts, f"{at}: no longer takes {form.get('type', 'any type')}")

    def request_form(self, old: Json, new: Json, at: str) -> Iterator[str]:
        if "enum" in new and old.get("type") != "null":
            for value in old.get("enum", ["every value"]):
                if value not in new["enum"]:
                    yield f"{at}: no longer takes {value}"
        for bound in LOWER_BOUNDS:
            if bound in new and (bound not in old or new[bound] > old[bound]):
                yield f"{at}: has a stricter {bound}"
        for bound in UPPER_BOUNDS:
            if bound in new and (bound not in old or new[bound] < old[bound]):
                yield f"{at}: has a stricter {bound}"
        if new.get("pattern") not in (None, old.get("pattern")):
            yield f"{at}: has another pattern"
        if old.get("default") is not None and new.get("default", old["default"]) != old["default"]:
            yield f"{at}: has another default"
        for name in sorted(set(new.get("required", [])) - set(old.get("required", []))):
            yield f"{at}.{name}: is now required"
        for old_part, new_part, where in contents(old, new, at):
            if new_part is None:
                yield f"{where}: is gone"
            else:
                yield from self.request(old_part, new_part, where)

    def answer(self, old: Json, new: Json, at: str) -> Iterator[str]:
        old_forms = forms(old, self.released)
        new_forms = forms(new, self.now)
        for form in new_forms:
            fitting = [other for other in old_forms if fits(form, other)]
            attempts = [list(self.answer_form(other, form, at)) for other in fitting]
            yield from fewest(attempts, f"{at}: may now be {form.get('type', 'of any type')}")
        # An answer may lose one of its types, but not one of several kinds of object.
        objects = [form for form in old_forms if form.get("properties")]
        if len(objects) > 1:
            for form in objects:
                attempts = [list(self.answer_form(form, other, at)) for other in new_forms]
                yield from fewest(attempts, f"{at}: is gone")

    def answer_form(self, old: Json, new: Json, at: str) -> Iterator[str]:
        """An enum may grow, as new units and formats reach only those who use them."""
        for name in sorted(set(old.get("required", [])) - set(new.get("required", []))):
            if name in new.get("properties", {}):
                yield f"{at}.{name}: is no longer always there"
        for old_part, new_part, where in contents(old, new, at):
            if new_part is None:
                yield f"{where}: is gone"
            else:
                yield from self.answer(old_part, new_part, where)

    def parameters(self, old: Json, new: Json, at: str) -> Iterator[str]:
        before = parameters_of(old, self.released)
        after = parameters_of(new, self.now)
        for name, parameter in after.items():
            if parameter.get("required") and not before.get(name, {}).get("required"):
                yield f"{at} {name}: is now required"
        for name, parameter in before.items():
            if name in after:
                yield from self.request(parameter["schema"], after[name]["schema"], f"{at} {name}")
            else:
                yield f"{at} {name}: is gone"

    def body(self, old: Json, new: Json, at: str, *, is_request: bool) -> Iterator[str]:
        compare = self.request if is_request else self.answer
        for media, content in old.get("content", {}).items():
            if media in new.get("content", {}):
                schema = new["content"][media].get("schema", {})
                yield from compare(content.get("schema", {}), schema, f"{at} {media} ")
            else:
                yield f"{at} {media}: is gone"
        for header in sorted(old.get("headers", {}).keys() - new.get("headers", {}).keys()):
            yield f"{at} header {header}: is gone"

    def operation(self, old: Json, new: Json, at: str) -> Iterator[str]:
        # Generated clients name their functions after it.
        if old.get("operationId") != new.get("operationId"):
            yield f"{at}: has another operationId"
        yield from self.parameters(old, new, at)
        old_body = resolve(old.get("requestBody", {}), self.released)
        new_body = resolve(new.get("requestBody", {}), self.now)
        if new_body.get("required") and not old_body.get("required"):
            yield f"{at} body: is now required"
        yield from self.body(old_body, new_body, f"{at} body", is_request=True)
        for status, response in old["responses"].items():
            if status in new["responses"]:
                before = resolve(response, self.released)
                after = resolve(new["responses"][status], self.now)
                yield from self.body(before, after, f"{at} {status}", is_request=False)
            else:
                yield f"{at} {status}: is gone"

    def routes(self) -> Iterator[str]:
        for path, item in self.released["paths"].items():
            for method in (method for method in METHODS if method in item):
                at = f"{method.upper()} {path}"
                if new := self.now["paths"].get(path, {}).get(method):
                    yield from self.operation(item[method], new, at)
                else:
                    yield f"{at}: is gone"


def contents(old: Json, new: Json, at: str) -> Iterator[tuple[Json, Json | None, str]]:
    """Pairs the members, items and map values of two forms. A part that is gone has None."""
    if old.get("type") == "object":
        for name, member in old.get("properties", {}).items():
            yield member, new.get("properties", {}).get(name), f"{at}.{name}"
    for keyword, suffix in {"items": "[]", "additionalProperties": ".*"}.items():
        if isinstance(old.get(keyword), dict) and old.get("type") != "null":
            # In place of a schema, true allows every value and false allows none.
            part = new.get(keyword, True)
            if isinstance(part, bool):
                part = {} if part else None
            yield old[keyword], part, at + suffix


def parameters_of(operation: Json, document: Json) -> dict[str, Json]:
    listed = [resolve(parameter, document) for parameter in operation.get("parameters", [])]
    return {f"{parameter['in']} {parameter['name']}": parameter for parameter in listed}


def breaks(released: Json, now: Json) -> list[str]:
    found = dict.fromkeys(Comparison(released, now).routes())
    return [line for line in found if not any(re.search(allowed, line) for allowed in HARMLESS)]


def main() -> None:
    released, now = (yaml.safe_load(Path(path).read_text()) for path in sys.argv[1:])
    broken = breaks(released, now)
    print(*broken, f"{len(released['paths'])} released paths, {len(broken)} breaks", sep="\n")
    sys.exit(1 if broken else 0)


if __name__ == "__main__":
    main()
