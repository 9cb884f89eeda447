import pytest

import pyrail
from tests.renewal.tiny import MONDAY, PAIR, TINY, renewal
from tests.traffic.tiny import frame

TASKS, PROJECTS = PAIR["tasks"], PAIR["projects"]
TYPED = TINY.tables["demand"].assign(day_type="weekday")


@pytest.mark.parametrize(
    ("tables", "settings", "words"),
    [
        ({"tasks": TASKS.assign(length=[5, 1])}, {}, "need 5 periods, but its window has 4"),
        ({"projects": PROJECTS.assign(earliest="2028-01-01")}, {}, "its window has 0 within"),
        ({"projects": PROJECTS.assign(earliest="2027-01-06", latest=MONDAY)}, {}, "lies before"),
        ({"tasks": TASKS.assign(min_rest=2, max_rest=1)}, {}, "below min_rest"),
        ({"tasks": TASKS.assign(fixed_start=f"{MONDAY} 07:00")}, {}, "no period starts then"),
        ({"tasks": TASKS.assign(fixed_start="2027-02-01 00:00")}, {}, "outside the horizon"),
        (
            {"projects": frame("project cancel_cost", *zip("PQR", [1] * 3, strict=True))},
            {},
            "Add its",
        ),
        ({"blockings": PAIR["blockings"].assign(link="A-BB")}, {}, 'Did you mean "A-B"?'),
        ({"exclusions": frame("link other_link", ("A-B", "A-B"))}, {}, "use an embargo"),
        ({"resources": PAIR["resources"][:0]}, {}, "resources"),
        ({"demand": TYPED}, {}, 'day type "weekend" has no row'),
        ({"demand": TYPED}, {"week": ["wekday"] * 7}, 'Did you mean "weekday"?'),
        ({"work_costs": frame("day_type cost", ("sunday", 1))}, {}, 'no day is of type "sunday"'),
        ({}, {"period_hours": 7}, "must divide 24"),
        ({}, {"period_hours": 6}, "multiple of traffic_period_hours"),
        ({}, {"periods": 10**7}, "200000"),
    ],
)
def test_a_mistake_gets_its_place_and_remedy(tables, settings, words):
    with pytest.raises(pyrail.InputError) as error:
        pyrail.load(renewal(PAIR | tables, **settings))
    assert words in str(error.value)


def test_the_literal_model_refuses_what_it_could_never_compile():
    with pytest.raises(pyrail.InputError, match="The method proxy solves the same problem"):
        pyrail.solve(renewal(PAIR, periods=5000), method="proxy-literal")
