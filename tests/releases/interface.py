"""Lists all that a program may rely on. `python -m tests.releases.interface` adds new names to interface.txt."""

import dataclasses
import inspect
import typing
from pathlib import Path
from tempfile import TemporaryDirectory

import typer
from pydantic import BaseModel

import ledger
from ledger.application.live import LiveFeed, LiveUpdate, Tally
from ledger.application.tick_intake import TicksTaken
from ledger.audit.bundle.checking import BundleVerification
from ledger.audit.exports import Export
from ledger.cli.main import app
from ledger.web import pages
from ledger.web.app import create_app
from ledger.web.site import Site

LISTED = Path(__file__).with_name("interface.txt")


def python_names():
    results = {ledger.ReadOptions, ledger.Upload, Export, BundleVerification, TicksTaken, LiveUpdate, Tally}
    yield from (
        f"LiveFeed.{name}" for name in ("deliver", "finish", "recorded_since", "indices") if hasattr(LiveFeed, name)
    )
    for name in ledger.__all__:
        exported = getattr(ledger, name)
        yield f"class {name}"
        yield from (
            f"class {name} is {base.__name__}" for base in exported.__mro__[1:] if base.__name__ in ledger.__all__
        )
    for name, member in inspect.getmembers(ledger.Ledger):
        if name == "__init__" or not name.startswith("_"):
            yield f"Ledger.{name}"
            if inspect.isfunction(member):
                signature = inspect.signature(member)
                yield from parameters(f"Ledger.{name}", signature)
                collect(signature.return_annotation, results)
    for result in list(results):
        for inner in fields(result).values():
            collect(inner, results)
    for result in results:
        yield from (f"{result.__name__}.{field}" for field in fields(result))


def parameters(method, signature):
    for place, parameter in enumerate(one for one in signature.parameters.values() if one.name != "self"):
        yield f"{method} takes {parameter.name}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{method} takes {parameter.name} in place {place + 1}"
        if parameter.default is not parameter.empty:
            yield f"{method} takes {parameter.name} optionally"


def fields(result):
    if dataclasses.is_dataclass(result):
        return {field.name: field.type for field in dataclasses.fields(result)}
    if issubclass(result, BaseModel):
        return {name: field.annotation for name, field in result.model_fields.items()}
    return result.__annotations__ if hasattr(result, "_fields") else {}


def collect(annotation, results):
    for argument in typing.get_args(annotation):
        collect(argument, results)
    if inspect.isclass(annotation) and annotation not in results and fields(annotation):
        results.add(annotation)
        for inner in fields(annotation).values():
            collect(inner, results)


def command_names(command, line):
    yield line
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    yield from (f"{line} argument {place}" for place, _ in enumerate(arguments, 1))
    yield from (
        f"{line} {flag}" for one in command.params if one not in arguments and not one.hidden for flag in one.opts
    )
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_names(inner, f"{line} {name}")


def route_names():
    with TemporaryDirectory() as folder, ledger.Ledger(Path(folder, "ledger.db"), actor="reader") as empty:
        empty.init()
        document = create_app(Site(empty)).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield f"{method.upper()} {path}"
            yield from (f"{method.upper()} {path} takes {one['name']}" for one in operation.get("parameters", ()))
            for verb, part in (("is sent", operation.get("requestBody")), ("answers", operation["responses"]["200"])):
                for content in (part or {}).get("content", {}).values():
                    found = json_fields(content.get("schema", {}), document["components"]["schemas"])
                    yield from (f"{method.upper()} {path} {verb} {field}" for field in found)
    for router in pages.ROUTERS:
        yield from (f"{method} {route.path}" for route in router.routes for method in route.methods)


def json_fields(schema, named):
    """By their place in the JSON, since a schema's name is nothing that a program relies on."""
    if "$ref" in schema:
        schema = named[schema["$ref"].rpartition("/")[2]]
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from json_fields(inner, named)
    for name, inner in schema.get("properties", {}).items():
        yield name
        yield from (f"{name}.{field}" for field in json_fields(inner, named))


def offered():
    return {*python_names(), *command_names(typer.main.get_command(app), "index-ledger"), *route_names()}


def promised():
    return set(LISTED.read_text().splitlines())


if __name__ == "__main__":
    LISTED.write_text("".join(f"{name}\n" for name in sorted(offered() | promised())))
