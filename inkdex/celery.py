"""The Celery app for `celery -A inkdex.celery` and Flower, from the same settings as `inkdex worker`."""

import os
from typing import Any

from celery import signals

from inkdex.errors import UsageError
from inkdex.scheduler import Scheduler
from inkdex.settings import Settings
from pipeline.cores import ONE_THREAD
from workers.app import make_app
from workers.context import WorkerContext
from workers.supervision import node

_settings = Settings.from_environment()
if not (_settings.redis_url and _settings.database_url.startswith("postgres")):
    # A worker's dispatcher runs in the process that forks, and SQLite's locks do not survive a fork.
    raise UsageError("the Celery app needs INKDEX_REDIS_URL, and PostgreSQL in INKDEX_DATABASE_URL")

os.environ.update(ONE_THREAD)
app = make_app(_settings.cluster())


@signals.worker_ready.connect
def _dispatch(sender: Any, **_: Any) -> None:
    queues = [queue.name for queue in sender.task_consumer.queues]
    context = WorkerContext(_settings.cluster())
    node.start_dispatcher(context, queues, sender.controller.concurrency)
    Scheduler(_settings, context.database, with_schedules=True).__enter__()  # its threads end with the worker
