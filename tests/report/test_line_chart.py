"""Clicks through the report of a list of works."""

import pandas as pd

import pyrail
from tests.renewal.tiny import listed, work
from tests.report.test_browser import HOSTILE
from tests.traffic.tiny import frame


def test_a_planner_clicks_through_line_works(opened, tmp_path):
    mine = pd.DataFrame({"work": ["W02"], "first_day": ["2027-05-10"]})
    verdict = pyrail.check("line-works", {"works": mine}, out=tmp_path, workers=1)
    cost = verdict.tables["works"].set_index("work")["cost_alone"]["W04"]
    with opened(tmp_path / "report.html") as page:
        assert page.inner_text(".lead p").startswith("Moving 1 of 12 works saves")
        assert "W02 Rebuild platform 2, 14 days earlier" in page.inner_text(".lead")
        stations, details = page.locator(".chart .station"), page.locator(".details")
        assert stations.count() == 5 and page.locator(".chart .was").count() == 1

        page.click(".box[data-work=W04]")
        assert f"{cost:,.0f} with no other work" in details.inner_text()
        assert "W04 must follow W01" in details.inner_text()
        # Its window opens with the five weekdays of W01.
        assert details.locator(".curve .barred").count() == 5
        page.keyboard.press("Escape")
        assert not details.is_visible()

        page.click(".day[data-day='9']", position={"x": 2, "y": 5})
        assert details.locator("h3").inner_text() == "Wed 12 May 2027"
        assert "Ashford Quay to Eastgate (Express east)" in details.inner_text()
        details.get_by_text("W06 Drain the cutting").click()
        assert details.locator("h3").inner_text() == "W06 Drain the cutting"
        page.click(".close")

        for end, name in (("from", "glen"), ("to", "Fenwick")):
            page.fill(f"input[name={end}]", name)
            page.press(f"input[name={end}]", "Enter")
        assert stations.all_text_contents() == ["Glenmoor", "Castle Junction", "Fenwick"]
        assert page.locator(".box").count() == 2
        page.select_option("select[name=period]", "Jun 2027")
        assert page.locator(".box").count() == 0
        page.fill("input[name=to]", "Atlantis")
        page.press("input[name=to]", "Enter")
        assert page.inner_text(".widget .alert") == 'No station is called "Atlantis".'

        page.locator("section:has-text('Fragile works') .picks", has_text="W12 Paint").click()
        assert details.locator("h3").inner_text() == "W12 Paint the footbridge"
        page.click(".close")
        bar = page.locator("section:has(h2:text('Traffic cost by day')) .point path").nth(9)
        bar.click(force=True)
        assert details.locator("h3").inner_text() == "Wed 12 May 2027"

        page.set_viewport_size({"width": 380, "height": 700})
        page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")


def test_names_stay_text(opened, tmp_path):
    row = work(HOSTILE, 2, 3, earliest=1, latest=6) | {"name": f"{HOSTILE}!"}
    nodes = {"nodes": frame("node name", ("A", HOSTILE))}
    draft = listed(row, tables=nodes, traffic_period_hours=12)
    pyrail.check(draft, {"works": frame("work first_day")}, out=tmp_path, workers=1)
    with opened(tmp_path / "report.html") as page:
        page.click(".box")
        assert page.inner_text(".details h3") == f"{HOSTILE} {HOSTILE}!"
        page.click(".close")
        page.click(".day[data-day='1']", position={"x": 2, "y": 5})
        assert f"{HOSTILE} to C" in page.inner_text(".details")
        assert page.locator("img, svg a, .widget a").count() == 0
