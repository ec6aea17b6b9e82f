"""The Celery app and its settings."""

import ssl
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu import Queue

from workers.config import QUEUES, READS, TASKS, Config
from workers.redis import broker
from workers.tasks import celery_tasks, probe

READER_KIB = 1_500_000  # a reading process that has grown past this is replaced after its task


def make_app(config: Config) -> Celery:
    app = Celery("inkdex", set_as_current=False)
    app.conf.update(_settings(config))
    return app


def _broker_url(given: dict[str, Any], *, is_tls: bool) -> str:
    """From what the Redis client made of the URL, since Celery would lose a `db` or `password` in its query."""
    user, password = (quote(given.get(name) or "", safe="") for name in ("username", "password"))
    login, number = f"{user}:{password}@" if user or password else "", given.get("db", 0)
    if "path" in given:
        return f"redis+socket://{login}{given['path']}?virtual_host={number}"
    host = f"[{name}]" if ":" in (name := given.get("host", "localhost")) else name
    return f"{'rediss' if is_tls else 'redis'}://{login}{host}:{given.get('port', 6379)}/{number}"


def _settings(config: Config) -> dict[str, Any]:
    with broker.connect(config.redis_url) as client:
        given = client.connection_pool.connection_kwargs
    settings: dict[str, Any] = {
        "inkdex_config": config,  # a spawned process gets the settings, and nothing else of its parent
        "include": [celery_tasks.__name__, probe.__name__],
        "task_annotations": {task: {"time_limit": config.read_seconds} for task in (TASKS[READS], probe.NAME)},
        "broker_url": _broker_url(given, is_tls=config.redis_url.startswith("rediss:")),
        # Leases bring back a dead worker's messages, so Redis need not keep a copy of each until it is acknowledged.
        "broker_transport_options": {"socket_timeout": broker.SOCKET_SECONDS, "max_retries": 1, "ack_emulation": False},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_channel_error_retry": True,
        "accept_content": ["json"],
        "task_ignore_result": True,
        "task_queues": [Queue(name, routing_key=name) for name in QUEUES],
        "task_routes": {task: {"queue": queue} for queue, task in TASKS.items()},
        "task_publish_retry": False,
        "worker_prefetch_multiplier": 1,
        "worker_enable_prefetch_count_reduction": False,
        "worker_lost_wait": 1.0,
        "worker_max_memory_per_child": READER_KIB,
    }
    if "path" not in given:
        settings["broker_transport_options"] |= {
            "socket_keepalive": True,
            "socket_connect_timeout": broker.SOCKET_SECONDS,
        }
    if config.redis_url.startswith("rediss:"):  # left alone, Celery would accept any certificate
        tls = {name: value for name, value in given.items() if name.startswith("ssl_")}
        settings["broker_use_ssl"] = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | tls
    return settings
