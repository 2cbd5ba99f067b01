"""The review page, written from real runs and read in headless Chromium."""

import csv
import shutil
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect, sync_playwright
from releases import write_published_season
from seasons import SeasonFolder, scaled

from smallacre.cli.report import write_report
from smallacre.season.loader import load_season
from smallacre.simulation.labor_season import simulate_labor_season
from smallacre.sources import read_source

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
VIEWS = ("run", "estimates", "diagnostics", "checks", "adjustments", "inputs")
HOSTILE = "</script><!--<script>document.title='hit'</script><img src=x> $script & \"é\""

pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed; .ci/run installs it"),
    pytest.mark.xdist_group("report"),
]


@pytest.fixture
def read(tmp_path):
    """Opens a season's page. Any console message, error or request fails the test."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        complaints, requests, opened = [], [], set()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("request", lambda request: requests.append(request.url.split("#")[0]))

        def open_page(season, run_id=None, **choice):
            path = tmp_path / f"{len(opened)}.html"
            write_report(season.warehouse, path, run_id)
            opened.add(path.as_uri())
            page.goto(f"{path.as_uri()}#{urlencode(choice)}")
            return page

        yield open_page
    assert complaints == []
    assert set(requests) == opened


def show(page, view):
    page.click(f"#view-{view}")
    expect(page.locator(f"#view-{view}")).to_have_attribute("aria-current", "page")
    return page.locator("main")


def choose(page, **choice):
    for key, value in choice.items():
        select = page.locator(f"#choose-{key}").element_handle()
        if select.input_value() != value:
            select.select_option(value)
            # The controls are made anew with the view.
            select.wait_for_element_state("hidden")


def column(page, heading):
    index = page.locator("#estimate-table th").all_inner_texts().index(heading) + 1
    return page.locator(f"#estimate-table td:nth-child({index})").all_text_contents()


def numbers(page, heading):
    return [float(cell.replace(",", "").rstrip("%")) for cell in column(page, heading)]


def text_of_every_view(page):
    """With each fold opened. No view may show a value that was never worked out."""
    texts = {}
    for view in VIEWS:
        main = show(page, view)
        while (closed := main.locator("details:not([open]) > summary")).count():
            closed.first.click()
            expect(main.locator("details[open]:not(:has(.fold-body))")).to_have_count(0)
        texts[view] = main.inner_text()
        assert not [slip for slip in ("undefined", "NaN", "[object") if slip in main.inner_html()]
    return texts


def test_choosing_a_state_and_commodity_changes_the_maps_and_the_table(landed, read):
    page = read(landed)
    expect(page.locator(".notice")).to_contain_text("Unpublished figures")
    expect(page.locator("main")).to_contain_text("4 of 4")
    show(page, "estimates")
    drawn = set()
    for choice, state, commodity in [
        ({"place": "17", "commodity": "soybeans"}, "17", "soybeans"),
        ({"commodity": "corn"}, "17", "corn"),
        ({"place": "24"}, "24", "corn"),
    ]:
        choose(page, **choice)
        counties = landed.frame(
            f"""from estimates where level = 'county' and measure = 'planted'
            and state_fips = '{state}' and commodity = '{commodity}' order by area_id"""
        )
        assert column(page, "Code") == list(counties["area_id"])
        assert numbers(page, "Rounded") == list(counties["rounded"])
        assert numbers(page, "Estimate") == pytest.approx(list(counties["estimate"]), abs=0.51)
        assert numbers(page, "CV") == pytest.approx(list(counties["cv_pct"]), abs=0.051)
        is_due = [cell.startswith("Publish") for cell in column(page, "Release and flags")]
        assert is_due == list(counties["is_publishable"])
        for name in ("#estimate-map", "#cv-map"):
            expect(page.locator(f"{name} [data-figure]")).to_have_count(len(counties))
            drawn.add(page.locator(name).inner_html())
        expect(page.locator("main")).to_contain_text(f"Withheld ({is_due.count(False)})")
    assert len(drawn) == 6
    page.go_back()
    expect(page.locator("#choose-place")).to_have_value("17")


def test_the_map_hatches_just_the_withheld_counties_and_darkens_with_the_estimate(landed, read):
    page = read(landed, view="estimates", place="17", commodity="corn")
    shapes = page.evaluate(
        """() => [...document.querySelectorAll("#estimate-map [data-figure]")].map((shape) => {
            const { x, y, width, height } = shape.getBBox();
            const centre = new DOMPoint(x + width / 2, y + height / 2);
            return {
                isHatched: document.querySelector("#estimate-map .withheld path").isPointInFill(centre),
                isInside: shape.isPointInFill(centre),
                lightness: d3.lab(shape.getAttribute("fill")).l,
            };
        })"""  # noqa: E501
    )
    rows = zip(shapes, column(page, "Release and flags"), numbers(page, "Estimate"), strict=True)
    rows = sorted((row for row in rows if row[0]["isInside"]), key=lambda row: -row[2])
    assert len(rows) > 90
    assert all(shape["isHatched"] == cell.startswith("Withhold") for shape, cell, _ in rows)
    lightness = [shape["lightness"] for shape, _, _ in rows]
    assert lightness == sorted(lightness)
    assert len(set(lightness)) == 6


def test_the_table_sorts_and_filters_and_a_county_opens_its_measures(landed, read):
    page = read(landed, view="estimates", place="17", commodity="corn")
    estimates = numbers(page, "Estimate")
    for is_descending in (True, False):
        page.click("#estimate-table th >> text='Estimate'")
        assert numbers(page, "Estimate") == sorted(estimates, reverse=is_descending)
    page.fill(".search", "champ")
    assert column(page, "County") == ["Champaign"]
    page.click("#estimate-table tbody tr")
    expect(page.locator("#area tbody tr")).to_have_count(4)
    page.hover("#estimate-map .chosen")
    expect(page.locator("#tooltip")).to_contain_text("Champaign, IL")
    page.keyboard.press("Escape")
    expect(page.locator("#area")).to_be_hidden()


def test_every_measure_and_level_draws_and_every_view_fits_a_phone(landed, read):
    page = read(landed, view="estimates")
    for measure in ("harvested", "yield", "production", "planted"):
        for level in ("district", "state", "county"):
            choose(page, measure=measure, level=level)
            count = landed.one(
                "select count(*) from estimates where (commodity, measure, level) = (?, ?, ?)",
                *(page.input_value("#choose-commodity"), measure, level),
            )
            expect(page.locator("#estimate-map [data-figure]")).to_have_count(count)
            expect(page.locator("#survey-chart .lanes line")).to_have_count(count)
    for chart in ("precision", "bounds", "change"):
        expect(page.locator(f"#{chart}-chart circle").first).to_be_visible()
    assert "survey.csv" in text_of_every_view(page)["inputs"]
    page.set_viewport_size({"width": 375, "height": 700})
    for view in VIEWS:
        show(page, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.fixture(scope="module")
def mended(landed, tmp_path_factory):
    """A good run; one that fails Maryland's soybeans; and its rerun."""
    season = SeasonFolder(shutil.copytree(landed.folder, tmp_path_factory.mktemp("mended") / "s"))
    season.edit("survey.csv", scaled("estimate", 3), county_fips="17019", measure="yield")
    sound = (season.folder / "survey.csv").read_text()
    [season.bad_row] = season.edit(
        "survey.csv", {"estimate": "<b>12"}, limit=1, county_fips="24003", commodity="soy"
    )
    assert season.run().status == "partial"
    season.write("survey.csv", sound)
    assert season.flow("rerun").status == "succeeded"
    season.runs = [one for (one,) in season.query("select run_id from runs order by run_number")]
    return season


def test_a_failed_fit_says_why_and_whose_figures_stand_in(mended, read):
    first, failed, _ = mended.runs
    page = read(mended, failed)
    expect(page.locator("#run-line")).to_contain_text("Some fits failed")
    expect(page.locator("main")).to_contain_text("Later runs have replaced")
    failure = page.locator(".failures li")
    expect(failure).to_contain_text(f"survey.csv, row {mended.bad_row}, column estimate")
    failure.get_by_role("link", name="Maryland soybeans").click()
    expect(page.locator(".callout.red")).to_contain_text(f"from the earlier run {first}")
    assert numbers(page, "Rounded") == mended.one(
        """select list(rounded order by area_id) from estimate_history
        where fit_id = ? and level = 'county' and measure = 'planted'""",
        f"{first} 24 soybeans",
    )
    assert "<b>12" in text_of_every_view(page)["checks"]
    show(page, "checks")
    choose(page, place="17")
    expect(page.locator("main")).not_to_contain_text("<b>12")


def test_a_rerun_shows_the_whole_season_and_leads_to_a_planted_outlier(mended, read):
    _, failed, rerun = mended.runs
    page = read(mended)
    expect(page.locator("#run-line")).to_contain_text(rerun)
    expect(page.locator("main")).to_contain_text("3 from earlier runs")
    page.locator(".priorities li", has_text="Outlier").get_by_text("Champaign, IL").first.click()
    expect(page.locator("#choose-measure")).to_have_value("yield")
    expect(page.locator("#area")).to_contain_text("outlier")
    expect(page.locator(".callout.blue")).to_contain_text(failed)
    page.keyboard.press("Escape")
    texts = text_of_every_view(page)
    assert "17019 Champaign" in texts["checks"].split(f"Checks of the earlier run {failed}")[1]
    assert f"Earlier run {failed}" in texts["inputs"]


@pytest.fixture
def never_run(blank):
    blank.write("season.toml", 'year = 2020\n[sources]\nsurvey = "survey.csv"')
    blank.write("survey.csv", "nothing,useful\n1,2\n")
    assert blank.check().status == "refused"
    return blank


def test_a_warehouse_without_figures_shows_why_its_input_was_refused(never_run, read):
    texts = text_of_every_view(read(never_run))
    assert "Input refused" in texts["run"]
    assert "There are no figures" in texts["estimates"]
    assert "survey.csv" in texts["checks"]


@pytest.fixture(scope="module")
def custom(tmp_path_factory, prefect_server):
    season = SeasonFolder(tmp_path_factory.mktemp("custom"))
    areas = [HOSTILE, "__proto__", "constructor", *(f"Ward {n}" for n in range(9))]
    tables = {
        "<i>survey.csv": [
            ("area", "measure", "estimate", "variance"),
            *((area, "net_gain", (n * 7) % 11 - 3, 1 + n % 3) for n, area in enumerate(areas)),
        ],
        "groups.csv": [
            ("area", "group"),
            *((area, "South" if n % 2 else HOSTILE) for n, area in enumerate(areas)),
        ],
    }
    for name, rows in tables.items():
        with (season.folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    season.write(
        "season.toml",
        """program = "custom"
        year = 2020
        sources = {survey = "<i>survey.csv", districts = "groups.csv"}
        model = {aggregate = "sum"}""",
    )
    assert season.run().status == "succeeded"
    return season


def enter_adjustment(page, action="set", **fields):
    page.select_option("#adjust-action", action)
    for name, text in fields.items():
        page.fill(f"#adjust-{name}", text)
    page.click("#adjust-enter")


def save_adjustments(page, season):
    show(page, "adjustments")
    with page.expect_download() as download:
        page.click("#save-adjustments")
    download.value.save_as(season.folder / download.value.suggested_filename)
    expect(page.locator("body")).not_to_contain_text("not saved")


def test_adjustments_entered_on_the_page_are_saved_as_the_file_that_a_run_applies(blank, read):
    rows = (f"2020,corn,{code},planted,40000,5,40\n" for code in (24011, 24015, 24029, 24035))
    header = "year,commodity,county_fips,measure,estimate,cv_pct,reports\n"
    blank.write("survey.csv", header + "".join(rows))
    blank.write(
        "adjustments.csv",
        "year,commodity,county_fips,measure,action,value,reason\n"
        "2019,corn,24029,,withhold,,Last year's\n2020,corn,24035,planted,set,39000,To take back\n",
    )
    sources = 'survey = "survey.csv"\nadjustments = "adjustments.csv"'
    blank.write("season.toml", f"year = 2020\n[sources]\n{sources}")
    assert blank.run().status == "succeeded"
    page, reason = read(blank, view="estimates", area="24011"), f"=1+1, {HOSTILE}"
    for fields, fault in [
        ({"value": "41,5", "reason": "why"}, "Give a number"),
        ({"value": "-5"}, "cannot be under 0"),
        ({"value": "41,500", "reason": " "}, "needs a reason"),
    ]:
        enter_adjustment(page, **fields)
        expect(page.locator("#adjust-fault")).to_contain_text(fault)
    enter_adjustment(page, value="45,000", reason="First thoughts", author="field office")
    enter_adjustment(page, value="41,550", reason=reason)
    expect(page.locator("#area .adjustment")).to_have_text(
        [f"Entered Planted set to 41,550, by field office: {reason}"]
    )
    page.keyboard.press("Escape")
    page.locator("#estimate-table tr", has_text="Cecil").click()
    enter_adjustment(page, "withhold", reason="One farm")
    expect(page.locator("#view-adjustments")).to_contain_text("not saved")
    show(page, "adjustments")
    page.once("dialog", lambda asking: asking.accept("Entered in error"))
    page.locator("#file-adjustments tr", has_text="To take back").get_by_text("Remove").click()
    save_adjustments(page, blank)

    assert blank.run().status == "succeeded"
    assert blank.query(
        "select area_id, action, value, reason, author from applied_adjustments order by all"
    ) == [
        ("24011", "set", 41_550, reason, "field office"),
        ("24015", "withhold", None, "One farm", "field office"),
    ]
    withdrawn = "select area_id, measure, reason from adjustment_history where action = 'withdraw'"
    assert blank.query(withdrawn) == [("24035", "planted", "Entered in error")]
    assert "2019,corn,24029" in (blank.folder / "adjustments.csv").read_text("utf-8")
    page = read(blank, view="estimates", area="24011")
    expect(page.locator("#area")).to_contain_text("Adjusted Planted set to 41,550, by field office")
    assert numbers(page, "Rounded")[0] == 41_550
    assert column(page, "Model's figure")[0] == "40,000"
    assert reason in text_of_every_view(page)["adjustments"]


@pytest.mark.parametrize(
    ("fixture", "choice"),
    [
        ("custom", {"area": HOSTILE}),
        ("labor", {"area": "20", "commodity": "field", "period": "Q2", "measure": "wage"}),
    ],
)
def test_the_saved_file_suits_any_areas_and_periods(fixture, choice, read, request, tmp_path):
    season = request.getfixturevalue(fixture)
    page = read(season, view="estimates", **choice)
    enter_adjustment(page, value="17.5", reason="why")
    save_adjustments(page, SeasonFolder(tmp_path))
    given = load_season(season.path, [f"sources.adjustments={tmp_path / 'adjustments.csv'}"])
    data = read_source("adjustments", given.sources.adjustments[0], given)
    [row] = data.rows.to_pylist()
    assert (data.problems, row["area_id"], row["value"]) == ([], choice["area"], 17.5)
    assert (row["period"], row["commodity"]) == (
        choice.get("period"),
        choice.get("commodity", "all"),
    )


def test_custom_areas_have_no_map_and_their_names_stay_text(custom, read):
    page = read(custom, view="estimates")
    assert {HOSTILE, "__proto__", "constructor"} <= set(column(page, "Area"))
    expect(page.locator("#survey-chart svg")).to_be_visible()
    expect(page.locator("#estimate-map")).to_have_count(0)
    choose(page, place=HOSTILE)
    assert len(column(page, "Area")) == 6
    page.locator("#estimate-table tr", has_text="document.title").click()
    expect(page.locator("#area h2")).to_contain_text(HOSTILE)
    page.hover("#survey-chart .lanes .chosen", force=True)
    expect(page.locator("#tooltip")).to_contain_text(HOSTILE)
    page.keyboard.press("Escape")
    assert "<i>survey.csv" in text_of_every_view(page)["inputs"]
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 4)
    assert page.title().startswith("Custom 2020")


@pytest.fixture(scope="module")
def labor(tmp_path_factory, prefect_server):
    season = SeasonFolder(tmp_path_factory.mktemp("labor"))
    simulate_labor_season(season.folder, states=["IL", "KS"])
    lines = (season.folder / "survey.csv").read_text().splitlines(keepends=True)
    season.write("survey.csv", "".join(one for one in lines if "Q3" not in one and "Q4" not in one))
    assert season.run().status == "succeeded"
    return season


def test_farm_labor_maps_states_and_regions_by_period(labor, read):
    page = read(labor, view="estimates", commodity="field", measure="wage")
    for period, level in [("Q2", "region"), ("Q1", "state")]:
        choose(page, period=period, level=level)
        wages = labor.one(
            """select list(rounded order by area_id) from estimates
            where (commodity, measure, period, level) = ('field', 'wage', ?, ?)""",
            *(period, level),
        )
        assert numbers(page, "Rounded") == wages
        expect(page.locator("#estimate-map [data-figure]")).to_have_count(len(wages))
    choose(page, place=labor.one("select min(district_id) from estimates where name = 'Kansas'"))
    assert column(page, "State") == ["Kansas", "Nebraska", "North Dakota", "South Dakota"]
    assert "R-hat" in text_of_every_view(page)["diagnostics"]


def test_a_season_of_published_figures_says_whose_each_is(blank, read):
    truth = write_published_season(blank.folder, states=("19",))
    assert blank.run().status == "succeeded"
    page = read(blank, place="19", commodity="corn", measure="planted")
    texts = text_of_every_view(page)
    assert "How good the filled figures are" in texts["run"]
    withheld = truth["is_withheld"].sum()
    assert f"Filled by smallacre ({withheld})" in texts["estimates"]
    assert "to publish" not in texts["run"] + texts["estimates"]
    show(page, "estimates")
    origins = [cell.split()[0] for cell in column(page, "Origin and flags")]
    assert (origins.count("Filled"), origins.count("NASS")) == (withheld, 99 - withheld)
