import signal

import pytest

from tests.forks import Forked
from tests.projects import free_port, listening, wait_for

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.mark.browser
def test_two_runs_are_opened_and_compared_and_a_figure_shows(toy, cli, program, no_comparison):
    from playwright.sync_api import expect, sync_playwright

    chromium = program("chromium", "chromium-browser", "google-chrome")
    cli("run", "model=rank", "experiment=zlb", "model.horizon=60")
    cli("run", "-m", "model=rank", "model.horizon=60", "model.home_bias=0.3,0.8")
    port = free_port()
    server = Forked(toy, "ui", "--no-browser", "--port", str(port))
    try:
        wait_for(lambda: "Ctrl-C stops" in server.printed())
        link = next(word for word in server.printed().split() if word.startswith("http://"))
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            page = browser.new_page(viewport={"width": 1900, "height": 1000})
            page.route(lambda url: "//127.0.0.1" not in url, lambda route: route.abort())
            page.set_default_timeout(60_000)
            expect.set_options(timeout=60_000)
            page.goto(link)
            expect(page.get_by_role("columnheader", name="local.h16").last).to_be_visible()
            names = ["rank zlb horizon=60", "rank benchmark horizon=60 home_bias=0.8"]
            for name in names:
                page.get_by_role("row").filter(has_text=name).get_by_role("checkbox").first.check()
            page.get_by_role("button", name="Compare", exact=True).click()
            expect(page.get_by_text("Comparing 2 Runs").first).to_be_visible()
            expect(page.get_by_text("model.home_bias").first).to_be_attached()
            for name in names:
                page.goto(link)
                page.get_by_role("link", name=name, exact=True).click()
                page.get_by_role("tab", name="Artifacts").click()
                page.get_by_text("figures", exact=True).click()
                page.get_by_text("responses.png", exact=True).click()
                page.wait_for_function("[...document.images].some(i => i.naturalWidth > 1000)")
    finally:
        server.send(signal.SIGTERM)
        try:
            wait_for(lambda: not listening(port))
        finally:
            server.finish()
