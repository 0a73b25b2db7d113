"""A site's graph: from its pages' folders, a table of links, or a local mirror. Nothing is fetched."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import quote, unquote, urljoin, urlsplit

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.structures.visits import ASSET
from scatterworld.engine.progress import progress

_ADDRESS = re.compile(r"(?i)^(?:(?:[a-z][a-z+.-]*:)?//(?:www\.)?([^/?#]*))?([^?#]*)")
_INDEX = re.compile(r"/(index\.(html?|php))?$")
_LARGEST_PAGE = 1 << 24
"""Only this many characters of a file are read."""


def host_and_page(address: str) -> tuple[str, str]:
    """An address's host, which may be empty, and its page.

    A page has no query, and is the same as its folder if it is the index. The home page is /.
    """
    host, path = _ADDRESS.findall(address)[0]
    return host.lower(), "/" + _INDEX.sub("", unquote(path)).lstrip("/")


class PageNumbering:
    """Numbers a site's pages as they are met. The home page is 0. Calling it numbers some addresses."""

    def __init__(self) -> None:
        self.numbers = {"/": 0}

    def __call__(self, addresses: Iterable[str]) -> Ints:
        numbers = self.numbers
        return np.array(
            [numbers.setdefault(host_and_page(each)[1], len(numbers)) for each in addresses], np.int64
        )

    def folder_links(self) -> Ints:
        """A link from each page's folder to it, as m × 2 numbers. Folders that were not met become pages."""
        numbers = self.numbers
        links = []
        waiting = list(self.numbers)[1:]
        while waiting:
            page = waiting.pop()
            if (folder := page.rpartition("/")[0] or "/") not in numbers:
                numbers[folder] = len(numbers)
                waiting.append(folder)
            links.append((numbers[folder], numbers[page]))
        return np.reshape(np.array(links, np.int64), (-1, 2))


def mirror_links(folder: Path, host: str | None) -> Iterator[tuple[str, str]]:
    """The links between the HTML files below a folder, as pairs of paths.

    Each file also links to itself, so that one with no links is still listed.
    """
    files = [
        Path(place, name)
        for place, _, names in os.walk(folder)
        for name in sorted(names)
        if name.lower().endswith((".html", ".htm"))
    ]
    if not (files := sorted(path for path in files if path.is_file())):
        raise ScatterworldError(f"{folder} is not a folder of HTML files, so it is no mirror")
    with progress("Reading the mirror", len(files), "pages") as advance:
        for path in files:
            page = "/" + quote(path.relative_to(folder).as_posix(), errors="replace")
            parser = _Anchors()
            with suppress(OSError, AssertionError), path.open(encoding="utf-8", errors="replace") as text:
                parser.feed(text.read(_LARGEST_PAGE))
            yield page, page
            for address in parser.addresses:
                with suppress(ValueError):
                    target = urlsplit(urljoin(page, address))
                    if (
                        target.scheme in ("", "http", "https")
                        and host_and_page(f"//{target.netloc}")[0] in ("", host)
                        and not ASSET.search(target.path)
                    ):
                        yield page, target.path
            advance()


class _Anchors(HTMLParser):
    """Collects the addresses of a page's links."""

    def __init__(self) -> None:
        super().__init__()
        self.addresses: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.addresses += [
            value.strip() for name, value in attrs if tag in ("a", "area") and name == "href" and value
        ]
