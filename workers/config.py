"""What a worker needs to know about its cluster. A crawl's own rules travel with it, in SQL."""

import signal
from dataclasses import dataclass, field

PAGES, DOWNLOADS, READS = NEEDED_QUEUES = ("pages", "downloads", "reads")
RENDERS = "renders"  # a crawl ends without it too, and says what it missed
QUEUES = (*NEEDED_QUEUES, RENDERS)
TASKS = {
    PAGES: "inkdex.fetch_pages",
    DOWNLOADS: "inkdex.download_images",
    READS: "inkdex.read_image",
    RENDERS: "inkdex.render_pages",
}
LEAST_CACHE_BYTES = 2_000_000
ABANDON = signal.SIGUSR2  # tells a child to drop its work and exit


@dataclass(frozen=True)
class Config:
    database_url: str = field(repr=False)
    redis_url: str = field(repr=False)
    max_attempts: int
    max_spool_bytes: int
    read_seconds: float
    lease_seconds: float
    retry_seconds: float
    fetch_threads: int
    log_format: str
    browser: str
    browsers: int  # 0 leaves it to the number of cores

    @property
    def max_cache_bytes(self) -> int:
        """For robots.txt files, stylesheets and scripts. With the spool, they stay within 1.5 times its cap."""
        return max(self.max_spool_bytes // 4, LEAST_CACHE_BYTES)


class ClusterError(Exception):
    """Redis or the workers cannot be used. The message says what to do, and holds no password."""
