"""Every report, opened from its file in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.reporting.cases import FUND, SHIPPED, UNUSUAL

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
A4_TEXT_WIDTH = 680

OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll(".table, pre")]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .map(box => box.textContent.trim().slice(0, 40))"""

BAD_LABELS = """() => [...document.querySelectorAll("svg")].flatMap(chart => {
    if (!chart.checkVisibility()) return [];
    const frame = chart.getBoundingClientRect(), zoom = frame.width / chart.viewBox.baseVal.width;
    const labels = [...chart.querySelectorAll("text")].map(text => [text, text.getBoundingClientRect()]);
    const gap = (a, b) => Math.max(a.left - b.right, b.left - a.right, a.top - b.bottom, b.top - a.bottom);
    const outside = a =>
        Math.max(frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom);
    return labels
        .filter(([text, box], place) =>
            parseFloat(getComputedStyle(text).fontSize) * zoom < 9.5
            || outside(box) > 2 * zoom
            || labels.slice(0, place).some(([, other]) => gap(box, other) < -3 * zoom))
        .map(([text]) => `${chart.ariaLabel}: ${text.textContent}`);
})"""

HALF_EMPTY_ROWS = """() => [...document.querySelectorAll(".parts")].flatMap(section => {
    const width = section.getBoundingClientRect().width;
    const boxes = [...section.children].map(part => [part, part.getBoundingClientRect()]);
    const filled = top => boxes.reduce((sum, [, box]) => sum + (Math.abs(box.top - top) < 2 ? box.width : 0), 0);
    return boxes.filter(([, box]) => filled(box.top) < 0.95 * width).map(([part]) => part.textContent.slice(0, 40));
})"""

BROKEN_AMOUNTS = r"""() => [...document.querySelectorAll(".parts p, td")].flatMap(box => {
    const walker = document.createTreeWalker(box, NodeFilter.SHOW_TEXT), broken = [];
    while (walker.nextNode()) {
        for (const found of walker.currentNode.data.matchAll(/(USD|EUR) \d|[\dmn%] ± \d/g)) {
            const range = new Range();
            range.setStart(walker.currentNode, found.index);
            range.setEnd(walker.currentNode, found.index + found[0].length);
            if (new Set([...range.getClientRects()].map(line => line.top)).size > 1) broken.push(found[0]);
        }
    }
    return broken;
})"""

CHARTS_SHOWN = """() => [...document.querySelectorAll("figure")]
    .map(figure => [...figure.querySelectorAll("svg")].filter(chart => chart.checkVisibility()).length)"""

pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="chromium is not on the PATH")


@pytest.fixture(scope="module")
def browser():
    assert CHROMIUM, "CI needs chromium on the PATH"
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield launched
        launched.close()


@pytest.mark.parametrize("name", [*SHIPPED, *UNUSUAL, FUND])
def test_a_report_is_quiet_and_fits_a_phone_a_desk_and_a_page(browser, report_of, name):
    address, errors, requests = report_of(name).as_uri(), [], []
    with browser.new_page() as page:
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        for width, media in ((390, "screen"), (1280, "screen"), (A4_TEXT_WIDTH, "print")):
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(media=media)
            assert page.evaluate(OVERFLOWING) == [], width
            assert page.evaluate(BAD_LABELS) == [], width
            assert page.evaluate(HALF_EMPTY_ROWS) == [], width
            assert page.evaluate(BROKEN_AMOUNTS) == [], width
            assert set(page.evaluate(CHARTS_SHOWN)) <= {1}, width
    assert errors == []
    assert requests == [address]
