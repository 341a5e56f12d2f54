"""The report, in a real browser."""

from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from selenium.webdriver.common.by import By
from support import hmm_of, random_protein, write_fasta, write_hmms

import possum
from possum.annotation.report import drawings, heat_map
from possum.reports.html import chart, write_page

A, B, C = (random_protein(70 + 10 * n, n) for n in range(3))
HOSTILE = "</script><img/src=x/onerror=alert(1)>"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    others = [random_protein(60, seed) for seed in range(10, 40)]
    models = [hmm_of(A, HOSTILE, 20), hmm_of(B, "plain-name", 20), hmm_of(C, "absent", 20)]
    models += [hmm_of(letters, f"other{n}", 20) for n, letters in enumerate(others)]
    models[0].description = '<b>bold</b> "{{ 7*7 }}'
    common = [(f"common{n}", "", letters) for n, letters in enumerate(others)]
    samples = [
        write_fasta(folder / "<b> #1.faa", [(HOSTILE[9:-1], "", A + B + B), *common]),
        write_fasta(folder / "two.faa", [("p", "", B), ("q", "", "M" + B), *common]),
    ]
    library = write_hmms(folder / "m", models)
    possum.annotate(
        library,
        samples,
        folder / "out",
        cutoff="tc",
        per_gene=True,
        report=True,
        only=[*(m.name for m in models), "unknown"],
    )
    return folder / "out" / "report.html"


def texts(element, selector):
    return [each.text for each in element.find_elements(By.CSS_SELECTOR, selector)]


def test_search_sort_and_from_a_family_to_a_protein(browser, report):
    browser.get(report.as_uri())
    box = browser.find_element(By.CSS_SELECTOR, "script.families + div")
    assert texts(box, "td:first-child")[0] == "plain-name"
    box.find_element(By.XPATH, ".//th/button[text()='proteins']").click()
    assert texts(box, "td:first-child")[0] == HOSTILE
    box.find_element(By.TAG_NAME, "input").send_keys("<B>bold")
    assert texts(box, "td:first-child") == [HOSTILE]
    box.find_element(By.CSS_SELECTOR, "button.family").click()

    dialog = browser.find_element(By.TAG_NAME, "dialog")
    assert texts(dialog, "td")[:3] == ["<b> #1", HOSTILE[9:-1], "230"]
    protein = dialog.find_element(By.CLASS_NAME, "protein")
    widths = [each.rect["width"] for each in protein.find_elements(By.TAG_NAME, "span")]
    assert np.allclose(
        np.divide(widths, protein.rect["width"]), [70 / 230, *[80 / 230] * 2], atol=0.02
    )
    assert not browser.find_elements(By.CSS_SELECTOR, "img, b")
    assert browser.get_log("browser") == []


def test_it_says_what_was_searched_and_what_differs(browser, report):
    browser.get(report.as_uri())
    text = browser.find_element(By.TAG_NAME, "body").text
    assert texts(browser, "nav a") == ["How much is annotated", "What was found", "Settings"]
    assert "cutoff: tc" not in text
    for folded in browser.find_elements(By.CSS_SELECTOR, "details:not([open]) > summary"):
        folded.click()
    text = browser.find_element(By.TAG_NAME, "body").text
    for part in ("cutoff: tc", "lacks 1 family of --only", "100.0% have a hit.", "plain-name (x2)"):
        assert part in text
    assert "a product" not in text
    assert sorted(texts(browser, ".heat button")) == [HOSTILE, "plain-name"]
    links = [
        each.get_attribute("href")
        for each in browser.find_elements(By.CSS_SELECTOR, "a[href^='./']")
    ]
    assert len(links) == 10
    assert all(report.parent.joinpath(unquote(urlsplit(link).path)).is_file() for link in links)
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_nothing_breaks_or_overflows_on_a_narrow_screen(browser, report):
    browser.set_window_size(500, 900)
    browser.get(report.as_uri())
    overflow, broken = browser.execute_script(
        "const page = document.documentElement;"
        "const isBroken = cell => { const range = new Range(); range.selectNodeContents(cell);"
        "  const size = parseFloat(getComputedStyle(cell).fontSize);"
        "  return range.getBoundingClientRect().height > 2 * size; };"
        "const cells = [...document.querySelectorAll('td:not(.prose), .whole')];"
        "return [page.scrollWidth - page.clientWidth, cells.filter(isBroken).length]"
    )
    assert (overflow, broken) == (0, 0)


def test_the_heat_map_shows_rare_patterns_too_and_keeps_clusters_together():
    kinds = np.array([0, 1, 2, 3] * 3)
    levels = np.array([kinds < 2] * 500 + [kinds == kind for kind in range(4)], float)
    chosen = heat_map._varied(levels, levels.var(axis=1))
    assert set(range(500, 504)) <= set(chosen)
    order = kinds[heat_map.clustered(levels.T)]
    assert np.count_nonzero(np.diff(order)) == 3


def test_small_families_keep_all_their_drawings():
    totals = SimpleNamespace(proteins=np.array([2, 0, 10**6, 10**6]))
    assert drawings._quota(totals, 102) == 50


def test_charts(browser, tmp_path):
    dots = [
        (1, 1, "b-all", "<b>low</b>"),
        (1, 1.001, "b-all", "hidden"),
        (100, 10, "d-less", "high"),
    ]
    timed = {
        "seconds": "12",
        "slowest": "",
        "colours": {},
        "chart": chart("xy", dots, (1, 10, 1e4)),
    }
    ranks = ((n, 1 / n, "passed", "") for n in range(1, 50_001))
    passed = {"empty": 0, "most": "", "chart": chart("xy", ranks, by_rank=True)}
    write_page(tmp_path / "r.html", {"filters": [{"reduction": passed, "evaluation": timed}]})
    browser.get((tmp_path / "r.html").as_uri())
    by_rank, by_time = browser.find_elements(By.CSS_SELECTOR, "svg.chart")
    assert 400 <= len(by_rank.find_elements(By.TAG_NAME, "circle")) < 700
    drawn = [
        [dot.get_attribute(name) for name in ("cx", "cy", "textContent")]
        for dot in by_time.find_elements(By.TAG_NAME, "circle")
    ]
    assert drawn == [["70", "292", "<b>low</b>"], ["832", "14", "high"]]
    assert len(by_time.find_elements(By.CSS_SELECTOR, ".guide")) == 2
    assert browser.get_log("browser") == []
