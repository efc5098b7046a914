"""The report in a real browser."""

import gzip
import os
import shutil

import pytest

import nsev

pytestmark = pytest.mark.slow
NAME = "<img src=x onerror=alert(1)><script>alert(2)"
OVERFLOWING = """[...document.querySelectorAll('html, .wide')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).length"""
TALLEST = "Math.max(...[...document.querySelectorAll('.table, figure')].map(b => b.offsetHeight))"


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if os.environ.get("CI") == "true":
        assert chromium, "CI needs chromium on the PATH."
        from playwright import sync_api
    else:
        sync_api = pytest.importorskip("playwright.sync_api")
        if chromium is None:
            pytest.skip("chromium is not on the PATH")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page(viewport={"width": 1200, "height": 900})
        browser.close()


def test_the_example_opens_and_prints_without_errors_or_requests(page, run, tmp_path):
    data = tmp_path / f"{NAME}.txt"
    data.write_bytes(gzip.decompress(nsev.example_path().read_bytes()))
    flags = "--bootstrap 200 --depth 200 --associated W10"
    assert run("fit", data, *flags.split(), "--site", NAME, "--out", tmp_path / "out").status == 0
    address, requests, faults = (tmp_path / "out/report.html").as_uri(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    page.goto(address, wait_until="networkidle")

    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert NAME in page.inner_text("header") and page.locator("script").count() == 0
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(list(tmp_path.glob("out/figures/*.png"))) > 10 and min(widths) > 1000
    assert page.evaluate(OVERFLOWING) == 0
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 900})  # A4 less its margins
    assert page.evaluate(OVERFLOWING) == 0
    assert page.evaluate(TALLEST) < 1000  # so that no table or figure need be cut
    assert 12 <= page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 32
