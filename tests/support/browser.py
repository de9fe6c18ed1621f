"""A real browser that cannot resolve a name, and what it saw go wrong on a page."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import Page, sync_playwright

_NO_NETWORK = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
_ALL_DRAWN = "[...document.querySelectorAll('.chart')].every(c => c.querySelector('.main-svg'))"


@contextmanager
def chromium():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_NO_NETWORK)


@dataclass
class Visit:
    page: Page
    complaints: list[str] = field(default_factory=list)  # Console messages, errors and dialogs.
    requests: list[str] = field(default_factory=list)

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def dead_links(self):
        """Links from a page on disk to another host, or to a file or anchor that is not there."""
        urls = self.page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")
        return sorted(url for url in set(urls) if not _exists(url))


def _exists(url):
    parts = urlsplit(url)
    path = Path(unquote(parts.path))
    if parts.scheme != "file" or not path.is_file():
        return False
    return not parts.fragment or f'id="{parts.fragment}"' in path.read_text(encoding="utf-8")


@contextmanager
def visit(browser, address, width=1440, **options):
    """Open a path or a URL, and wait for its charts."""
    with browser.new_context(viewport={"width": width, "height": 900}, **options) as context:
        seen = Visit(context.new_page())
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            seen.page.on(event, lambda what: seen.complaints.append(str(what)))
        seen.page.on("request", lambda request: seen.requests.append(request.url))
        seen.page.goto(address.as_uri() if isinstance(address, Path) else address)
        if options.get("java_script_enabled", True):
            seen.page.wait_for_function(_ALL_DRAWN)
        yield seen
