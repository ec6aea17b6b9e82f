"""`spider.py DELAY OUTPUT SEED...`: the same job in Scrapy. It follows links and stores text and image URLs."""

import sys
from collections.abc import Iterator
from typing import Any

import scrapy
from scrapy.crawler import CrawlerProcess
from scrapy.linkextractors import LinkExtractor


class Spider(scrapy.Spider):
    name = "peer"
    links = LinkExtractor()

    def parse(self, response: Any) -> Iterator[Any]:
        yield {
            "url": response.url,
            "title": response.css("title::text").get(),
            "text": response.xpath("string(//body)").get(),
            "images": [(response.urljoin(each.attrib["src"]), each.attrib.get("alt")) for each in response.css("img")],
        }
        yield from response.follow_all(self.links.extract_links(response))


def main(delay: str, output: str, *seeds: str) -> None:
    settings = {
        "ROBOTSTXT_OBEY": True,
        "DOWNLOAD_DELAY": float(delay),
        "RANDOMIZE_DOWNLOAD_DELAY": False,
        "CONCURRENT_REQUESTS": 200,
        "CONCURRENT_REQUESTS_PER_DOMAIN": 1,
        "SCHEDULER_PRIORITY_QUEUE": "scrapy.pqueues.DownloaderAwarePriorityQueue",  # its advice for many hosts
        "FEEDS": {output: {"format": "jsonlines"}},
        "TELNETCONSOLE_ENABLED": False,
        "LOG_LEVEL": "ERROR",
    }
    process = CrawlerProcess(settings)
    process.crawl(Spider, start_urls=seeds)
    process.start()


if __name__ == "__main__":
    main(*sys.argv[1:])
