import pyrail
from pyrail.disruption.results.figures import report
from tests.disruption.cases import railway
from tests.disruption.tiny import TRAINS


def test_the_summary_reads_as_orders():
    trains = TRAINS | {"diesel": "A 08:30, B 08:40-08:41, C 08:51"}
    instance = railway(trains, stock={"diesel": "diesel"}, turn_minutes=12)
    assert pyrail.solve(instance, method="macro", workers=1).summary[2:] == (
        "Turn:",
        "  08:00 B-town: up turns into down, the 08:19 to A-town",
        "  08:05 C-town: down turns into up, the 08:17 to D-town",
        "Cancel:",
        "  08:02 B-town: up does not run from here to C-town",
        "  08:07 C-town: down does not run from here to B-town",
        "Run late:",
        "  08:17 C-town: up leaves 3 min late",
        "  09:00 B-town: diesel leaves 19 min late",
    )


def test_the_report_draws_the_short_turns_and_the_platforms(solved_example):
    page = report(pyrail.load("blockade").data, solved_example("blockade")[0])
    diagram, *others = page.sections
    drawn = {trace.name: trace for trace in diagram.figure.data}
    assert drawn.keys() == {"plan", "cancelled", "on time", "late", "short-turn"}
    assert drawn["short-turn"].x.count(None) == 6
    numbers = [label.text for label in diagram.figure.layout.annotations]
    # IC1 runs on both sides of the blockade.
    assert numbers.count("IC1") == 2
    assert set(numbers) == set(solved_example("blockade")[0].tables["timetable"]["train"])
    assert {"Orders", "Platforms at Carlton", "Platforms at Denby", "Delay by line"} <= {
        section.title for section in others
    }
