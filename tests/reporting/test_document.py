import html
import re
import warnings
from urllib.parse import unquote
from xml.etree import ElementTree

import matplotlib
import pytest
from markdown_it import MarkdownIt

import catspec
from catspec import SpecError
from catspec.deal.settings import SectionName
from catspec.reporting.charts.tranches import losses_by_peril
from catspec.reporting.contents import SECTIONS
from catspec.reporting.document import write_report
from catspec.reporting.sections import cash_flows, scenarios, summary
from tests.reporting.cases import HOSTILE, SHIPPED, UNUSUAL, results, small_deal


def read(path):
    return path.read_text(encoding="utf-8")


def visible(page):
    page = re.sub(r"</?(span|time)\b[^>]*>", "", page)  # these stand inside a sentence
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL))


def section_names(page):
    return re.findall(r'<section id="(\w+)"', page)


@pytest.mark.parametrize("name", [*SHIPPED, *UNUSUAL])
def test_a_report_is_whole_and_self_contained(report_of, name):
    page = read(report_of(name))
    assert section_names(page)[0] == "summary"
    assert section_names(page)[-1] == "provenance"
    assert not re.search(r"\b(nan|inf|None)\b|± 0(\.0*)?%?\s", visible(page))
    assert not re.search(r"<script|<img|https?:|@import|\bnan\b", page)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#(\w+)', page)) <= set(ids)
    for chart in re.findall("<svg.*?</svg>", page, re.DOTALL):
        assert any("clip-path" in mark.attrib for mark in ElementTree.fromstring(chart).iter()), "no data are drawn"


def test_the_spec_can_name_every_section():
    assert tuple(SECTIONS) == SectionName.__args__


def test_the_first_screen(report_of):
    first = visible(read(report_of("storms")).partition("<nav")[0])
    wanted = (
        "USD 100m for 3 years",
        "Clean price",
        "Discount margin",
        "One-year EL",
        "Spread over EL",
        "Par spread",
        "Model multiple",
        "90% interval",
        "A: 1bn to 1.5bn",
    )
    assert [part for part in wanted if part not in first] == []
    assert "EUR 770.42" in read(report_of("greece-fitted")).partition("<nav")[0]
    assert "can never attach" in read(report_of("never-attaches")).partition("<nav")[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "greece-one-year",
            "starts to lose principal if “Largest magnitude” passes 6.6, and loses all of it if that passes 7.4",
        ),
        ("mortality", "It pays LIBOR plus 1.35% a year, paid quarterly."),
        ("quake-grid", "if “Grid payout” passes 0%, and loses all of it if that reaches 100%"),
        ("five-bands", "with 100% lost at the lowest values"),
        ("outbreak", "“protected” has its principal protected"),
        ("industry-loss-tower", "from USD 70bn, where tranche C attaches, up to USD 200bn"),
        ("year-loss-table", "for a share of 90%, with 2 reinstatements at 100% and 50%"),
        ("gpd-sums", "It prices nothing."),
        ("plugged-in", "by a logistic layer"),
    ],
)
def test_the_paragraph_follows_the_terms(name, words):
    assert words in summary.paragraph(results(name))


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("industry-loss-tower", ["The tower", "Payout", "OEP and AEP", "by year", "by peril", "Return against risk"]),
        ("greece-fitted", ["Coupon", "Loss exceedance", "P-P", "Q-Q", "Return levels", "Profile", "Mean excess"]),
        ("storms", ["by scenario", "Shape at other thresholds"]),
        ("gpd-sums", ["Density"]),
        ("fitted", ["The copula over the data"]),
    ],
)
def test_the_charts(report_of, name, titles):
    captions = " ".join(re.findall("<figcaption>(.*)</figcaption>", read(report_of(name))))
    assert [title for title in titles if title not in captions] == []


def test_sections_with_nothing_to_say_are_left_out(report_of):
    assert section_names(read(report_of("gpd-sums"))) == ["summary", "risk", "fits", "methods", "provenance"]
    assert section_names(read(report_of("fit-only"))) == ["summary", "fits", "data", "methods", "provenance"]
    assert "Loss exceedance" not in read(report_of("never-attaches"))


def test_the_spec_sets_the_title_and_sections_but_cannot_hide_warnings(tmp_path):
    deal = small_deal(report={"title": "For the committee", "sections": ["provenance", "return"]})
    catspec.report(
        catspec.price(catspec.load(deal, set={"perils.storm.marginals.loss.shape": -0.5})), tmp_path / "r.htm"
    )
    page = read(tmp_path / "r.htm")
    assert "<h1>For the committee</h1>" in page
    assert section_names(page) == ["provenance", "return"]
    assert page.index('id="warnings"') < page.index("<section")


@pytest.mark.parametrize(("name", "tranche"), [("industry-loss-tower", "B"), ("parametric-quake", "A")])
def test_the_cash_flows_shown_add_up_to_the_price(name, tranche):
    *payments, total = cash_flows.payments(results(name), tranche).rows
    price = results(name).tranches[tranche].price.value / 1e6
    assert float(total[-1]) == pytest.approx(price, abs=5e-4)
    assert sum(float(row[-1]) for row in payments) == pytest.approx(price, abs=5e-4 * len(payments))


def test_the_tornado_is_in_order_of_size():
    storms = results("storms")
    chart = scenarios.tornadoes(storms)[0]
    moves = {
        name: one.tranches["A"].price.value - storms.tranches["A"].price.value for name, one in storms.scenarios.items()
    }
    drawn = {chart.y.names[round(box.top - 0.3)]: box.right for bars in chart.bars for box in bars.boxes}
    assert drawn == pytest.approx(moves)
    assert list(chart.y.names.values()) == sorted(moves, key=lambda name: -abs(moves[name]))


def test_the_bars_by_peril_add_up_to_each_expected_loss():
    tower = results("industry-loss-tower")
    ends = [box.right for box in losses_by_peril(tower).bars[-1].boxes]
    assert ends == pytest.approx([tranche.annual.expected_loss.value for tranche in tower.tranches.values()])


def test_saved_results_give_the_same_bytes_whatever_the_matplotlib_settings(report_of, tmp_path):
    catspec.export(results("storms"), tmp_path / "saved.json")
    with matplotlib.rc_context({"lines.linewidth": 9, "figure.facecolor": "red", "text.usetex": True}):
        write_report(catspec.load_results(tmp_path / "saved.json"), tmp_path / "again.html", None)
        assert matplotlib.rcParams["lines.linewidth"] == 9
    assert (tmp_path / "again.html").read_bytes() == report_of("storms").read_bytes()


def test_names_stay_text_in_html_and_in_its_charts(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        write_report(results("hostile"), tmp_path / "r.html", None)
    page = read(tmp_path / "r.html")
    charts = [ElementTree.fromstring(chart) for chart in re.findall("<svg.*?</svg>", page, re.DOTALL)]
    labels = {text.text for chart in charts for text in chart.iter("text")}
    assert set(HOSTILE) <= labels
    assert all(name in visible(page) for name in HOSTILE)
    assert not re.search("<script|<b>Re|\x1b", page)


def test_names_stay_text_in_markdown(report_of):
    tokens = MarkdownIt("commonmark").enable("table").parse(read(report_of("hostile", "md")))
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "strong_open", "strong_close", "image"}
    assert "html_block" not in {token.type for token in tokens}
    assert set(HOSTILE) <= {child.content for child in inline}


def test_markdown_links_to_charts_beside_it_and_removes_only_its_own(tmp_path):
    path, folder = tmp_path / "my deal (1).md", tmp_path / "my deal (1)-charts"

    def linked():
        return {tmp_path / unquote(link) for link in re.findall(r"^!\[.*\]\((\S+)\)$", read(path), re.MULTILINE)}

    write_report(results("greece-one-year"), path, None)
    assert linked() == set(folder.iterdir())
    assert all(ElementTree.parse(chart).getroot().tag.endswith("}svg") for chart in linked())
    others = {folder / "kept.svg": (folder / "summary-1.svg").read_bytes(), folder / "fits-99.svg": b"<svg/>"}
    for other, content in others.items():
        other.write_bytes(content)
    write_report(results("infinite-mean"), path, None)
    assert set(folder.iterdir()) == linked() | set(others)


def test_markdown_does_not_overwrite_a_picture_that_is_not_ours(tmp_path):
    (tmp_path / "r-charts").mkdir()
    (theirs := tmp_path / "r-charts" / "summary-1.svg").write_text("mine")
    with pytest.raises(SpecError, match="did not draw"):
        write_report(results("greece-one-year"), tmp_path / "r.md", None)
    assert read(theirs) == "mine"
    assert not (tmp_path / "r.md").exists()


def test_another_format_is_refused(tmp_path):
    with pytest.raises(SpecError, match=r"\.html or \.md"):
        write_report(results("outbreak"), tmp_path / "r.pdf", None)
