"""What FastAPI cannot work out for the OpenAPI document: how refusals look, and who may ask."""

from typing import Any

from fastapi import FastAPI, Response

from inkdex.web.guard import OPEN_PATHS

REFUSAL = {
    "type": "object",
    "title": "Refusal",
    "properties": {"detail": {"type": "string", "description": "The reason"}},
    "required": ["detail"],
}


def sends(*media_types: str) -> dict[str, Any]:
    """The arguments for a route that answers with a file."""
    return {"response_class": Response, "responses": {200: {"content": {each: {} for each in media_types}}}}


def document(app: FastAPI) -> dict[str, Any]:
    whole, access = FastAPI.openapi(app), app.state.access
    parts = whole["components"]
    parts["schemas"] = {name: each for name, each in parts["schemas"].items() if "ValidationError" not in name}
    parts["schemas"]["Refusal"] = REFUSAL
    parts["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer", "description": "INKDEX_TOKEN, if set"}}
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}}
    for path, operations in whole["paths"].items():
        for operation in operations.values():
            refusals = _refusals(path, operation)
            operation["responses"] |= {code: {"description": why, "content": content} for code, why in refusals.items()}
            operation["responses"] = dict(sorted(operation["responses"].items()))
            if "401" in refusals:
                operation["security"] = [{"bearer": []}, *([] if access.token and not access.opens(path) else [{}])]
            for parameter in operation.get("parameters", ()):
                _without_null(parameter["schema"])
    return whole


def _refusals(path: str, operation: dict[str, Any]) -> dict[str, str]:
    has_body, has_input = "requestBody" in operation, "422" in operation["responses"]
    possible = (
        ("400", has_input, "It cannot be done as asked"),
        ("401", not path.startswith(OPEN_PATHS), "The token is missing or wrong"),
        ("403", True, "It came from another website, or under a name that is not the server's"),
        ("404", "{" in path, "There is no such thing"),
        ("411", has_body, "The body has no Content-Length"),
        ("413", has_body, "The body is too large"),
        ("422", has_input, "A parameter or the body has the wrong form"),
        ("429", path.endswith("/read"), "Too many images are being read"),
        ("503", path != "/healthz", "The database or Redis is not answering"),
    )
    return {code: why for code, applies, why in possible if applies}


def _without_null(schema: dict[str, Any]) -> None:
    """A parameter can be left out, but a URL has no way to say null."""
    if len(kinds := [each for each in schema.get("anyOf", ()) if each != {"type": "null"}]) == 1:
        del schema["anyOf"]
        schema.update(kinds[0])
