"""Sending Celery tasks in bulk. Celery's own way takes half a millisecond and a round trip for each."""

import json
import uuid
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

NO_WORKFLOW = dict.fromkeys(("callbacks", "errbacks", "chain", "chord"))


def send(client: Any, queue: str, task: str, ids: Sequence[int | str]) -> None:
    if ids:
        client.lpush(queue, *(_message(queue, task, id_) for id_ in ids))


def _message(queue: str, task: str, id_: int | str) -> str:
    """Version 2 of Celery's message protocol, in the envelope that its Redis transport uses."""
    name = str(uuid.uuid4())
    headers = {"lang": "py", "task": task, "id": name, "root_id": name, "argsrepr": repr([id_]), "kwargsrepr": "{}"}
    delivery = {"delivery_info": {"exchange": "", "routing_key": queue}, "delivery_tag": name, "delivery_mode": 2}
    return json.dumps(
        {
            "body": b64encode(json.dumps([[id_], {}, NO_WORKFLOW]).encode()).decode(),
            "content-encoding": "utf-8",
            "content-type": "application/json",
            "headers": headers | {"ignore_result": True},
            "properties": delivery | {"correlation_id": name, "priority": 0, "body_encoding": "base64"},
        }
    )
