import pytest

import pyrail
from tests.traffic.tiny import closures, demand, frame, line, relations, traffic

SOUND = {
    **line(["Ale-Bro", "Bro-Cst"]),
    "relations": relations("Ale/Cst"),
    "demand": demand(("Ale/Cst", "06:00", "08:00", 2)),
}
TYPED = demand(*[("Ale/Cst", "06:00", "08:00", 2)] * 2).assign(day_type=["weekday", "weekend"])


def routes(route):
    return {"routes": frame("relation route", ("Ale/Cst", route))}


@pytest.mark.parametrize(
    ("tables", "settings", "words"),
    [
        (routes("Ale > Cst"), {}, "no link leads from Ale to Cst"),
        (routes("Ale > Broo > Cst"), {}, 'Did you mean "Bro"?'),
        (routes("Ale > Bro"), {}, "must run from Ale to Cst"),
        (
            routes("Ale > Bro > Cst") | {"runtimes": SOUND["runtimes"][:1]},
            {},
            'link "Bro-Cst" has no running time for local trains',
        ),
        ({"runtimes": SOUND["runtimes"][:1]}, {}, "no way leads from Ale to Cst for local"),
        ({"relations": relations("Ale/Cst").assign(origin="Alle")}, {}, 'Did you mean "Ale"?'),
        ({"relations": relations("Ale/Cst").assign(origin="Cst")}, {}, "ends where it begins"),
        ({"links": SOUND["links"].assign(to="Bro", **{"from": "Ale"})}, {}, "is on no link"),
        ({"links": SOUND["links"].assign(to="Bro")}, {}, 'begins and ends at "Bro"'),
        ({"demand": demand(("Ale/Cst", "00:00", "00:00", 2))}, {}, "write 00:00 and 24:00"),
        ({}, {"day_hours": 7}, "does not fit in a day of 7 hours"),
        ({}, {"traffic_period_hours": 5}, "must divide day_hours"),
        ({}, {"traffic_period_hours": 0.001}, "at most 1440 periods"),
        ({"demand": TYPED}, {}, "Set day_type to one of weekday, weekend"),
        ({"demand": TYPED}, {"day_type": "weekdy"}, 'Did you mean "weekday"?'),
        (
            {
                "closures": closures(("Ale-Bro", "1:00", "2:00", 1)).assign(
                    first_day="2027-05-02", last_day="2027-05-01"
                )
            },
            {},
            "lies before first_day",
        ),
    ],
)
def test_a_mistake_gets_its_place_and_remedy(tables, settings, words):
    with pytest.raises(pyrail.InputError) as error:
        pyrail.load(traffic(SOUND | tables, **settings))
    assert words in str(error.value)
