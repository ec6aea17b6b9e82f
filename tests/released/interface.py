"""Every name that a program may rely on. It runs on any release, and as a script it prints them."""

import inspect
import json
from dataclasses import fields, is_dataclass

import typer

import inkdex
from inkdex.cli.main import make_app
from inkdex.crawl_options import CrawlOptions
from inkdex.settings import Settings, variable
from inkdex.web.app import create_app
from inkdex.web.guard import Access
from pipeline import results, stages
from pipeline.methods import METHODS, STAGES


def names():
    return {*_commands(), *_routes(), *_python()}


def _commands():
    yield from (f"setting {variable(each.name)}" for each in fields(Settings))
    yield from (f"method {name}" for name in METHODS)
    yield from (f"{kind} {name}" for kind, named in STAGES.items() for name in named)
    for name, command in typer.main.get_command(make_app()).commands.items():
        yield f"inkdex {name}"
        for option in command.params:
            yield from (f"inkdex {name} {flag}" for flag in (*option.opts, *option.secondary_opts) if flag[0] == "-")
            if option.envvar:
                yield f"inkdex {name} ${option.envvar}"


def _routes():
    with inkdex.Index() as index:
        described = create_app(index, Access()).openapi()

    def keys(schema):
        if "$ref" in schema:
            schema = described["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        for part in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
            yield from keys(part)
        for name, part in schema.get("properties", {}).items():
            yield from (name, *(f"{name}.{key}" for key in keys(part)))

    def json_keys(body):
        return keys(body.get("content", {}).get("application/json", {}).get("schema", {}))

    for path, operations in described["paths"].items():
        for verb, operation in operations.items():
            route = f"{verb.upper()} {path}"
            yield route
            yield from (f"{route} ?{each['name']}" for each in operation.get("parameters", ()))
            yield from (f"{route} takes {key}" for key in json_keys(operation.get("requestBody", {})))
            for status, response in operation["responses"].items():
                yield from (f"{route} gives {key}" for key in json_keys(response) if status < "300")


def _python():
    public = {f"inkdex.{name}": getattr(inkdex, name) for name in inkdex.__all__}
    public |= {f"Index.{name}": each for name, each in inspect.getmembers(inkdex.Index) if not name.startswith("_")}
    for module in (stages, results):
        own = inspect.getmembers(module, inspect.isclass)
        public |= {f"{module.__name__}.{name}": each for name, each in own if each.__module__ == module.__name__}
    yield from (f"crawl option {each.name}" for each in fields(CrawlOptions))
    for name, each in public.items():
        yield name
        if inspect.isfunction(each) or is_dataclass(each) or each is inkdex.Index:
            for place, argument in enumerate(inspect.signature(each).parameters.values()):
                if argument.kind is argument.KEYWORD_ONLY:
                    yield f"{name}({argument.name}=)"
                elif argument.kind is argument.POSITIONAL_OR_KEYWORD:
                    yield from (f"{name}({argument.name}=)", f"{name}(argument {place}: {argument.name})")


if __name__ == "__main__":
    print(json.dumps(sorted(names()), indent=0))
