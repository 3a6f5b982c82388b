"""What a run gives back, and the page that shows it."""

import json
import math
import tomllib
from html.parser import HTMLParser

import numpy as np
import pytest

from golem_hooks import GolemError, Plugins, hookimpl
from golem_plugin import __version__, run
from golem_plugin.cards.card import Card
from golem_plugin.runs.result import with_error

MARKUP = "</title></pre><script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), {}
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, data):
        self.text.setdefault(self.tags[-1] if self.tags else "", []).append(data)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.fixture(scope="module")
def result(folder):
    card = {
        "title": MARKUP,
        "process": "p p > e+ ve",
        "beams": {"sqrt_s": 13000},
        "scales": {"renormalisation": "mW", "variations": 7},
        "cuts": {"mt(e+, ve)": [0, math.inf]},
        "histograms": {"y(e+)": [-math.inf, -1, 0, 2, math.inf], "pt(e+)": [0, 20, 50, 1e4], "E(ve)": [0, math.inf]},
        "integration": {"relative_error": 0.01, "seed": 7},
    }
    return run(card, folder)


def test_the_result_file_is_strict_json_and_adds_up(result, folder):
    data = json.loads((folder / "result.json").read_text(), parse_constant=pytest.fail)
    assert data == result.data
    assert (data["format_version"], data["unit"], data["status"]) == (1, "pb", "converged")
    assert sum(part["value"] for part in data["parts"].values()) == pytest.approx(result.nlo.value)
    assert data["nlo"]["scales"]["min"] < data["nlo"]["scales"]["variations"][0] < data["nlo"]["scales"]["max"]
    for order in ("lo", "nlo"):
        assert data[order]["error"] <= 0.01 * data[order]["value"]
        for entry in data["histograms"].values():
            assert sum(entry[order]["values"]) == pytest.approx(data[order]["value"], rel=1e-9)
    assert data["precision"]["points"]["double"] > 0 == data["precision"]["failed"]
    assert any("mtw" in note for note in data["notes"])


def test_the_result_records_how_it_was_made(result):
    data = result.data
    assert (data["version"], data["seeds"], data["pdf"]["checksum"][:8]) == (__version__, [7], "bf279571")
    assert data["derived_parameters"]["1/alpha"] == pytest.approx(132.2319487)
    assert data["derived_parameters"]["alpha_s(muR)"] == pytest.approx(0.1202882412)
    assert Card.load(data["card"]).histograms[0].edges[0] == -math.inf


def test_histograms_are_hist_objects(result):
    found, stored = result.histograms["y(e+)"].nlo, result.data["histograms"]["y(e+)"]["nlo"]
    assert found.axes[0].edges.tolist() == [-math.inf, -1, 0, 2, math.inf]
    assert found.values().tolist() == stored["values"]
    assert np.sqrt(found.variances()) == pytest.approx(stored["errors"])


def test_the_report_stands_alone_and_shows_markup_as_text(result, folder):
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert page.text["h1"][0] == MARKUP
    assert with_error(*result.nlo).replace("+-", "±") + " pb" in page.text["b"]
    assert page.text["text"].count("ratio to LO") == 2
    assert Card.load(tomllib.loads(page.text["pre"][0])).physics() == Card.load(result.data["card"]).physics()


def test_python_functions_and_plugin_observables(born_card):
    class Angles:
        @hookimpl
        def golem_observables(self):
            return {"cosine": lambda p: p[:, 3] / p[:, 0]}

    def forward(events):
        return events["mu+"][:, 3] > 0

    plugins = Plugins()
    plugins.register(Angles())
    card = born_card | {"cuts": {forward: [1, 1]}, "histograms": {"cosine(mu+)": [-1, 0, 0.5, 1]}}
    card["parameters"] = {"mZ": 9e5, "mW": 8e5, "alpha": 0.01}
    found = run(card, plugins=plugins, jobs=2).histograms["cosine(mu+)"].lo
    expected = math.pi * 0.01**2 / 200 * 0.389379e9 * np.diff([c + c**3 / 3 for c in (0, 0, 0.5, 1)])
    assert found.values() == pytest.approx(expected, rel=5e-3)


def test_a_function_that_fails_is_named(born_card):
    with pytest.raises(GolemError, match="the function '<lambda>' failed: GolemError: 'e-' is not among"):
        run(born_card | {"cuts": {(lambda events: events["e-"][:, 0]): [0, 1]}})


def test_cuts_that_leave_nothing_give_zero_and_say_so(born_card):
    result = run(born_card | {"cuts": {"2 * E(mu-)": [20, 30]}})
    assert result.lo == (0, 0)
    assert "passed the cuts, so the cross section is zero" in " ".join(Page(result.html()).text["li"])


def test_a_process_with_no_colour_has_no_correction(born_card):
    result = run(born_card | {"order": "NLO"})
    assert result.nlo == result.lo


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(712.684, 0.141, "712.68 +- 0.14"), (11361.3, 168, "11361 +- 168"), (1.23456e-7, 2e-10, "(1.2346 +- 0.0020)e-7")],
)
def test_rounding(value, error, text):
    assert with_error(value, error) == text
