import shlex
from itertools import permutations, product
from pathlib import Path
from statistics import median
from urllib.parse import urlparse

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

import thiefbench
from support.registries import fill, invented
from thiefbench._api.inputs.selection import view_of
from thiefbench._report.table import choose_columns, spellings
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_registry.analysis.separation import ranking_space
from thiefbench_registry.query.ranking_pattern import RankingPattern
from thiefbench_registry.solutions import scored
from thiefbench_registry.storage.store import Store

pytestmark = pytest.mark.slow

HTML = '</script><img src=x onerror="window.ran=1"><b>&amp;'
SOLVED = invented(4)[0]
BEST = scored(SOLVED, thiefbench.solve(SOLVED, "S2", seed=1)[0].solution, HTML, None)
TWIN, TWIN_ID = "kroC100_n99_uncorr-similar-weights_01", "4da1b4cc439a437f"
LONG = ["TB_2e7>MMAS_2e7>CoCoP_2e7>RI_2e7>CS2SA_2e7", "MMAS_2e7>TB_2e7>CoCoP_2e7>RI_2e7>CS2SA_2e7"]
LONG_SOLVERS = [
    BuiltinSolver(f"{name}_2e7", f"{name}(budget=20000000)").info
    for name in ("CS2SA", "CoCoP", "MMAS", "RI", "TB")
]


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """The catalogues of a whole set, of a part of it, and of solvers with long names."""
    folder = tmp_path_factory.mktemp("sites")
    registry = folder / "it's a $registry"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THIEFBENCH_CACHE", str(folder / "cache"))
        fill(registry, range(30))
        odd = invented(30, "C2>S2>S4", name=HTML, contributor=HTML, method=HTML, failing="S2")
        Store(registry).publish(*odd)
        Store(registry).keep_solution(SOLVED, BEST)
        thiefbench.release(
            "demo", "1.0.0", licence="CC-BY-4.0", description=HTML, citation=HTML, registry=registry
        )
        thiefbench.report("demo", to=folder / "whole", registry=registry)
        part = thiefbench.load("demo", registry=registry).filter(where="seed < 12")
        thiefbench.report(part, to=folder / "part", registry=registry)
        store = Store.create(folder / "other")
        for seed, parameters in enumerate([{}, {"like": TWIN_ID}, {}]):
            made = invented(seed, LONG[seed % 2], solvers=LONG_SOLVERS, parameters=parameters)
            store.publish(*made)
        thiefbench.release(
            "long",
            "1.0.0",
            licence="CC-BY-4.0",
            description="Long names",
            registry=folder / "other",
        )
        for pictures in ("PICTURES", "NARROW_PICTURES", "_CAPTIONS"):  # They take most of the time.
            patch.setattr(f"thiefbench._report.site.{pictures}", {})
        thiefbench.report("long", to=folder / "long", registry=folder / "other")
    return folder


@pytest.fixture
def page(browser, sites):
    browser.get((sites / "whole/index.html").as_uri())
    yield browser
    assert browser.get_log("browser") == []


def select(page, css):
    return page.find_elements("css selector", css)


def command(page, registry):
    """A page does not tell where a local registry lies."""
    words = shlex.split(page.find_element("id", "command").get_property("value"))
    return [registry if word == "REGISTRY" else word for word in words]


def names(page):
    return [link.text for link in select(page, "#table tbody a")]


def add_range(page, feature, *keys):
    page.find_element("id", "feature").send_keys(feature, Keys.ENTER)
    WebDriverWait(page, 30).until(lambda page: select(page, "#ranges input:focus"))
    ActionChains(page).send_keys(*keys).perform()


@pytest.mark.parametrize(("site", "seeds"), [("whole", [11, 13]), ("part", [11])])
def test_the_command_downloads_what_the_filters_show(
    page, sites, cli, tmp_path, monkeypatch, site, seeds
):
    page.get((sites / site / "index.html").as_uri())
    page.find_element("id", "ranking").send_keys("S4>C2>S2")
    add_range(page, "tsp_angle_mean", "2.75", Keys.TAB, "4")
    assert sorted(names(page)) == [f"small-{seed}" for seed in seeds]
    assert len(select(page, "#map a:not(.out)")) == len(seeds)
    monkeypatch.chdir(tmp_path)
    cli(*command(page, sites / "it's a $registry")[1:])
    files = Path("instances").glob("*.ttp")
    assert sorted(thiefbench.read_instance(file).name for file in files) == sorted(names(page))


def test_the_map_says_how_well_it_separates(page, sites):
    space = ranking_space(view_of("demo", sites / "it's a $registry"))
    assert ": ".join(space.verdict) in page.find_element("id", "axes").text
    assert len(select(page, "#map a")) == len(space.points)


def test_the_ranking_filter_reads_what_the_command_line_does(page):
    def expected(text):
        try:
            return list(filter(RankingPattern.parse(text, "ABCD").matches, rankings))
        except thiefbench.InputError:
            return None

    rankings = [
        f"{a}{x}{b}{y}{c}{rest}"
        for a, b, c in permutations("ABC")
        for x, y, rest in product(">=", ">=", ("", ">D", "=D"))
    ]
    orders = [
        "A",
        "b>a",
        "A=B",
        "A, C ,B",
        "A-B=C",
        "A>B|C",
        "C|D>A",
        "A|B",
        "A>A",
        "A>E",
        "A>",
        "",
    ]
    texts = [start + order + end for start, order, end in product(("", "*>"), orders, ("", " > *"))]
    script = "try { return matching(...arguments) } catch { return null }"
    assert {text: page.execute_script(script, text, rankings) for text in texts} == {
        text: expected(text) for text in texts
    }
    page.find_element("id", "ranking").send_keys("S4>TB")
    assert "no record has a solver" in page.find_element("id", "unreadable").text.lower()


@pytest.mark.parametrize(
    "portfolios",
    [
        ["TB_2e7=TB(budget=9),MMAS_2e7=MMAS(budget=9),CoCoP_2e7=CoCoP(budget=9)"],
        ["TB_2e7=TB(budget=9),TB_2e8=TB(budget=90),ants=MMAS"],
        ["TB_2e7=TB(budget=9),TB,Mine_2e7=CoCo"],
        ["TB_2e7=TB(budget=9),MMAS,CoCoP", "TB,MMAS_2e7=MMAS(budget=9),CoCoP_2e7=S2"],
    ],
)
def test_the_ranking_filter_takes_the_plain_names_that_the_command_line_does(
    page, tmp_path, portfolios
):
    def expected(text):
        try:
            return sorted(view.filter(ranking=text).values("achieved_ranking"))
        except thiefbench.InputError:
            return None

    store = Store.create(tmp_path / "registry")
    for portfolio in map(Portfolio.of, portfolios):
        infos = [solver.info for solver in portfolio.solvers]
        for seed, order in enumerate(permutations(portfolio.names)):
            store.publish(*invented(seed, ">".join(order), solvers=infos))
    view = view_of(None, tmp_path / "registry")
    rankings = sorted(view.values("achieved_ranking"))
    texts = ["TB>*", "*>tb", "MMAS>CoCoP", "CoCo>*", "Mine>*", "TB>TB_2e7", "TB>MMAS|CoCoP_2e7"]
    script = "try { return matching(...arguments) } catch { return null }"
    assert any(map(expected, [*texts, "*>MMAS"]))
    for text in (*texts, "*>MMAS"):
        assert page.execute_script(script, text, rankings, spellings(view)) == expected(text)


def test_the_command_follows_short_names_and_margins_in_per_cent(page, sites, cli):
    def found():
        words = command(page, sites / "other")
        rows = cli("search", *(w for w in words[2:] if w not in ("--to", "instances")), "--json")
        return sorted(row["name"] for row in rows.json)

    page.get((sites / "long/index.html").as_uri())
    page.find_element("id", "ranking").send_keys("TB>*")
    assert sorted(names(page)) == found() == ["small-0", "small-2"]
    add_range(page, "margin", "9.99")
    assert select(page, "#ranges legend")[0].text == "margin, in per cent"
    assert names(page) == found() == ["small-0"]


def test_a_record_is_found_by_its_twin(page, sites):
    page.get((sites / "long/index.html").as_uri())
    page.find_element("id", "search").send_keys("KROC100_n99")
    assert names(page) == ["small-1"]
    select(page, "#table a")[0].click()
    assert f"like {TWIN}" in select(page, "main")[0].text


def test_long_names_and_definitions_leave_the_rest_in_view(page, sites):
    def resize(width):
        screen = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": False}
        page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def ends(css):
        return [each.rect["x"] + each.rect["width"] for each in select(page, css)]

    page.get((sites / "long/index.html").as_uri())
    try:
        resize(390)
        assert ends("#table td.number")[0] <= 390
        select(page, "#table a")[0].click()
        resize(1366)
        page.execute_script("document.querySelector('#results code').append('+ea'.repeat(50))")
        assert ends("#results")[0] <= ends("main")[0]
    finally:
        page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    chart = select(page, "svg[aria-label^='The runs']")[0]
    labels = select(chart, ".slanted")
    assert [label.text for label in labels] == select(page, "main strong")[0].text.split(">")
    bottom = "return arguments[0].getBoundingClientRect().bottom"
    assert all(page.execute_script(bottom, a) <= page.execute_script(bottom, chart) for a in labels)


def test_the_filter_for_confirmed_records_has_a_command_too(page, sites, cli):
    page.find_element("id", "confirmed").click()
    words = command(page, sites / "it's a $registry")
    assert page.find_element("id", "count").text == "25 of 31 records"
    assert (
        len(cli("search", *(w for w in words[2:] if w not in ("--to", "instances")), "--json").json)
        == 25
    )


def test_an_undefined_feature_lies_in_no_range(page):
    add_range(page, "tsp_angle_skew", "-100")
    assert page.find_element("id", "count").text == "16 of 31 records"


def test_a_click_from_a_field_opens_the_instance_and_the_address_keeps_the_view(page):
    page.find_element("id", "search").send_keys("SMALL-1")
    add_range(page, "tsp_angle_mean", "2.75", Keys.TAB, "4")
    shown, address = names(page), page.current_url
    assert sorted(shown) == [f"small-{seed}" for seed in range(11, 17)]
    select(page, "#table a")[0].click()
    assert select(page, "h1")[0].text == shown[0]
    select(page, "#features summary")[0].click()
    assert "tsp_angle_mean" in page.find_element("id", "features").text
    page.get(address)
    WebDriverWait(page, 30).until(names)
    assert names(page) == shown


def test_the_keyboard_sorts_shows_more_and_opens_an_instance(page):
    def tab_to(text):
        for _ in range(60):
            ActionChains(page).send_keys(Keys.TAB).perform()
            if page.switch_to.active_element.text == text:
                return page.switch_to.active_element
        pytest.fail(f"the keyboard does not reach {text}")

    tab_to("cities").send_keys(Keys.ENTER, Keys.ENTER)
    assert sorted(names(page)[:3]) == ["small-19", "small-29", "small-9"]
    tab_to("Show more").send_keys(Keys.ENTER)
    assert len(names(page)) == 31
    name = page.switch_to.active_element.text
    page.switch_to.active_element.send_keys(Keys.ENTER)
    assert select(page, "h1")[0].text == name


def test_the_map_leads_to_an_instance_whose_name_stays_text(page):
    def is_inert():
        return not select(page, "img[src=x], main p b") and not page.execute_script(
            "return window.ran"
        )

    page.find_element("id", "ranking").send_keys("C2>S2>S4")
    assert names(page) == [HTML]
    assert HTML in page.find_element("id", "card").text
    assert is_inert()
    select(page, "#map a:not(.out) path")[0].click()
    assert select(page, "h1")[0].text == page.title == HTML
    assert is_inert()
    assert len(select(page, ".charts svg")) == 3
    file = urlparse(select(page, "a[download]")[0].get_property("href")).path
    assert thiefbench.read_instance(file).id == invented(30)[0].id


def test_nothing_is_wider_than_a_phone_and_every_picture_loads(page):
    phone = {"width": 340, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        add_range(page, "tsp_angle_mean", "0")
        load = (
            "return Promise.all([...document.images].map(i => (i.loading = 'eager', i.decode())))"
        )
        assert len(page.execute_script(load)) == 5 + len(names(page))
        for picture in select(
            page, "#analyses img"
        ):  # Its text of 8 points is about 10 px or more.
            assert picture.size["width"] > 0.85 * picture.get_property("naturalWidth")
        assert page.execute_script("return document.documentElement.scrollWidth") <= 340
        select(page, "#table a")[0].click()
        assert page.execute_script("return document.documentElement.scrollWidth") <= 340
    finally:
        page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_column_is_shown_only_if_it_tells_records_apart():
    columns = {
        "name": ["a", "b"],
        "achieved_ranking": ["A>B", "B>A"],
        "target_ranking": ["A>B", None],
        "cities": [9, 9],
        "items": [8, 16],
        "space": [None, None],
    }
    assert choose_columns(columns) == (["name", "achieved_ranking", "items"], ["cities"])
    assert "target_ranking" in choose_columns(columns | {"target_ranking": ["B>A", None]})[0]


def test_the_best_known_solution_gives_a_gap_a_tour_and_a_file(page):
    page.find_element("id", "search").send_keys(SOLVED.id)
    winner = max(map(median, invented(4)[1].results.values()))
    gap = f"{(BEST.objective - winner) / (BEST.profit + BEST.rent):.2%}"
    assert select(page, "#table th")[-1].text == "winner's gap"
    assert select(page, "#table td")[-1].text == gap
    select(page, "#table a")[0].click()
    assert gap in select(page, "#results tr")[1].text
    assert HTML in page.find_element("id", "best").text
    tour = select(page, ".charts svg[aria-label^='The best known tour'] path[stroke]")
    assert sum(path.get_attribute("d").count("L") for path in tour) == SOLVED.cities
    file = urlparse(select(page, "#best a")[0].get_property("href")).path
    assert thiefbench.read_solution(file, SOLVED) == BEST.solution


def test_another_site_is_not_overwritten(cli, tmp_path):
    fill(tmp_path / "registry", [1])
    (tmp_path / "index.html").write_text("mine")
    result = cli("report", "--to", tmp_path, "--registry", tmp_path / "registry")
    assert "would be overwritten" in result.err
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_new_catalogue_removes_the_old_pages_and_nothing_else(cli, tmp_path):
    fill(tmp_path / "registry", [1, 2])
    at = ["--to", tmp_path / "site", "--registry", tmp_path / "registry"]
    assert cli("report", *at).code == 0
    (tmp_path / "site/instances/notes.html").write_text("mine")
    assert cli("report", "--where", "seed == 2", *at).code == 0
    [kept] = thiefbench.load(registry=tmp_path / "registry").filter(where="seed == 2")
    assert {file.name for file in (tmp_path / "site/instances").iterdir()} == {
        f"{kept.id}.ttp",
        f"{kept.record_id}.html",
        "notes.html",
    }
    assert [file.stem for file in (tmp_path / "site/catalogue/maps").iterdir()] == [kept.id]
