"""What `inkdex doctor` sends through each queue: a task that does that queue's kind of work and keeps none of it."""

import base64
import json
import logging
import socket
import uuid
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

from celery import Celery, Task, shared_task
from redis import RedisError
from sqlalchemy.exc import DBAPIError

from db import rehearsal
from db.database import Database, describe
from db.errors import DatabaseError
from pipeline.errors import SetupError
from workers.config import READS, Config
from workers.context import WorkerContext
from workers.plan import Plan
from workers.redis import broker
from workers.redis.spool import digest
from workers.tasks import reading

log = logging.getLogger(__name__)

NAME = "inkdex.probe"
ANSWERS = "inkdex:probe:"
ANSWER_KEPT_SECONDS = 60


@dataclass(frozen=True)
class Answer:
    machine: str
    fault: str | None = None
    database: str = ""  # its name there
    identity: str = ""
    text: str | None = None  # that a reader stored


def send(app: Celery, queue: str, image: bytes, plan: Plan, seconds: float) -> str:
    """Returns the key that the answer will be under. A probe that waits longer than `seconds` is dropped."""
    key = ANSWERS + uuid.uuid4().hex
    app.send_task(NAME, [key, queue, base64.b64encode(image).decode(), plan.to_options()], queue=queue, expires=seconds)
    return key


def take_answer(client: Any, key: str) -> Answer | None:
    found = client.lpop(key)
    return Answer(**json.loads(found)) if found else None


@shared_task(name=NAME, bind=True)
def probe(task: Task, key: str, queue: str, image: str, options: dict[str, Any]) -> None:
    config: Config = task.app.conf.inkdex_config
    machine = socket.gethostname()
    try:
        with closing(Database(config.database_url)) as database:
            text = _work(WorkerContext(config, database), queue, base64.b64decode(image), Plan.from_options(options, 0))
            answer = Answer(machine, None, database.name, database.identity(), text)
    except DBAPIError as error:
        answer = Answer(machine, f"the database failed: {describe(error)}")
    except (DatabaseError, RedisError, SetupError) as error:
        answer = Answer(machine, str(error))
    except Exception as error:  # a broken install can raise anything
        log.exception("probing %s", queue)
        answer = Answer(machine, f"{error!r}: install inkdex again there")
    with broker.connect(config.redis_url) as client:
        client.pipeline().rpush(key, json.dumps(asdict(answer))).expire(key, ANSWER_KEPT_SECONDS).execute()


def _work(context: WorkerContext, queue: str, image: bytes, plan: Plan) -> str | None:
    with context.redis:
        if queue == READS:
            result = reading._result(image, plan)
            with context.database.writing(keep=False) as connection:
                return rehearsal.store(connection, digest(image), result)
        from workers.tasks.fetching import Fetcher

        Fetcher(context)  # there is no site to ask, but this loads all that fetches and parses
        context.spool.put(image)
        context.spool.drop(digest(image))
        return None
