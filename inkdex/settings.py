"""Settings from `INKDEX_*` variables: each field's name in capitals."""

import math
import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import quote

from platformdirs import user_data_path

from crawler.rules import Limits
from inkdex.errors import InkdexError, UsageError
from workers.config import Config
from workers.redis.queue_server import socket_path

MAY_BE_ZERO = {"max_redirects", "keep_past_days"}


@dataclass(frozen=True)
class Settings:
    home: Path = field(default_factory=lambda: user_data_path("inkdex"))
    database_url: str = field(default="", repr=False)
    redis_url: str = field(default="", repr=False)
    token: str = field(default="", repr=False)

    max_page_bytes: int = Limits.page_bytes
    max_image_bytes: int = Limits.image_bytes
    max_image_pixels: int = 100_000_000
    max_sitemap_bytes: int = Limits.sitemap_bytes
    max_redirects: int = Limits.redirects
    max_url_length: int = Limits.url_length
    max_attempts: int = 3
    max_query_length: int = 1000
    max_query_terms: int = 32
    max_spool_bytes: int = 256_000_000
    max_upload_bytes: int = 1_000_000_000
    keep_past_days: float = 365.0
    request_seconds: float = Limits.request_seconds
    read_seconds: float = 120.0
    lease_seconds: float = 30.0
    retry_seconds: float = 2.0
    fetch_threads: int = 96
    log_format: str = "text"

    browser: str = ""
    browsers: int = 0
    render_seconds: float = Limits.render_seconds
    max_render_requests: int = Limits.render_requests
    max_render_bytes: int = Limits.render_bytes

    def __post_init__(self) -> None:
        if self.log_format not in ("text", "json"):
            raise UsageError(f"{variable('log_format')} must be text or json, not {self.log_format!r}")

    @classmethod
    def from_environment(cls) -> "Settings":
        given = {each.name: (each.type, os.environ.get(variable(each.name), "").strip()) for each in fields(cls)}
        return cls(**{name: _parse(name, kind, text) for name, (kind, text) in given.items() if text})

    @property
    def limits(self) -> Limits:
        return Limits(
            page_bytes=self.max_page_bytes,
            image_bytes=self.max_image_bytes,
            request_seconds=self.request_seconds,
            redirects=self.max_redirects,
            url_length=self.max_url_length,
            sitemap_bytes=self.max_sitemap_bytes,
            render_seconds=self.render_seconds,
            render_requests=self.max_render_requests,
            render_bytes=self.max_render_bytes,
        )

    @property
    def embedded_index(self) -> Path:
        return self.home / "index.db"

    def database(self) -> str:
        """The URL in force: the one that was set, or a SQLite file in the home folder."""
        return self.database_url or f"sqlite:///{quote(str(self.ensure_home() / self.embedded_index.name))}"

    def cluster(self) -> Config:
        return Config(
            database_url=self.database(),
            redis_url=self.redis_url or f"unix://{socket_path(self.ensure_home())}",
            max_attempts=self.max_attempts,
            max_spool_bytes=self.max_spool_bytes,
            read_seconds=self.read_seconds,
            lease_seconds=self.lease_seconds,
            retry_seconds=self.retry_seconds,
            fetch_threads=self.fetch_threads,
            log_format=self.log_format,
            browser=self.browser,
            browsers=self.browsers,
        )

    def ensure_home(self) -> Path:
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)  # the index may hold a site's login
        except OSError as error:
            raise InkdexError(f"cannot create {self.home}: {error.strerror}; set INKDEX_HOME to a folder") from error
        return self.home.resolve()


def variable(name: str) -> str:
    return f"INKDEX_{name.upper()}"


def _parse(name: str, kind: Any, text: str) -> Any:
    if kind is Path:
        return Path(text).expanduser()
    if kind is str:
        return text
    try:
        number = kind(text)
    except ValueError:
        number = math.nan
    if not (0 < number < math.inf or (number == 0 and name in MAY_BE_ZERO)):
        wanted = "whole number" if kind is int else "number"
        raise UsageError(f"{variable(name)} must be a positive {wanted}, not {text!r}")
    return number
