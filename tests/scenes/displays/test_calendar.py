import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from support.boards import classes, crop, drawn, snake, tally

COLORS = ["a=#ff0000", "b=#00ff00", "c=#0000ff"]


def events(rows=3000, days=60):
    random = np.random.default_rng(0)
    when = np.datetime64("2020-02-01T00") + random.integers(0, 24 * days, rows)
    return pd.DataFrame({"when": when, "what": random.choice([*"abc"], rows, p=(0.6, 0.3, 0.1))})


@pytest.mark.slow
@pytest.mark.parametrize("order", ["descending", "ascending"])
def test_a_day_has_a_pixel_for_each_event_in_order(order):
    frame = events()
    scene = sw.Calendar(date="when", events="what", colors=COLORS, square=10, order=order)
    image, report = drawn(frame, scene)
    expected = pd.crosstab(frame["when"].dt.date, frame["what"])
    assert report["days"] == [{"date": str(day), "count": n} for day, n in expected.sum(axis=1).items()]
    for counts, rect in zip(expected.to_numpy(), report["squares"], strict=True):
        found = snake(classes(crop(image, rect))[:: rect[2] // 10, :: rect[2] // 10])
        ranked = np.argsort(counts * (1 if order == "ascending" else -1), kind="stable")
        assert found.tolist() == [*np.repeat(ranked, counts[ranked]), *[-1] * (100 - counts.sum())]


def test_a_crowded_day_shows_shares_and_one_colour_merges_events():
    frame = events(60_000, 7)
    scene = sw.Calendar(date="when", events="what", colors=["a=#ff0000", "[bc]=#00ff00"], square=10)
    image, report = drawn(frame, scene)
    for (_, day), rect in zip(frame.groupby(frame["when"].dt.date), report["squares"], strict=True):
        first = np.ceil(100 * (day["what"] == "a").mean())
        assert tally(crop(image, rect), 2) == [n * (rect[2] // 10) ** 2 for n in (first, 100 - first)]


def test_patterns_find_what_was_planted_and_recolour_the_view():
    random = np.random.default_rng(1)
    day = np.repeat(np.arange(80), 400)
    what, where = random.choice([*"abcdefgh"], len(day)), random.choice([*"pqrstu"], len(day))
    what[(day >= 30) & (day < 39) & (random.random(len(day)) < 0.09)] = "c"
    what[(day >= 31) & (day < 37) & (what == "f")] = "g"
    what[(day >= 31) & (day < 33) & (what == "g")] = "h"
    where[(day >= 30) & (day < 38) & (random.random(len(day)) < 0.1)] = "s"
    table = {"when": np.datetime64("2021-01-01") + day, "what": what, "where": where}
    scene = sw.Calendar(date="when", events=["what", "where"], significance=3)
    image, report = drawn(table, scene.replace(pattern="longest-streak"))
    found = report["pattern"]
    assert (found["event"], found["from"], found["days"]) == ("c", "2021-01-31", 9)
    amber = np.array([(crop(image, rect) == (255, 176, 0)).all(axis=2).mean() for rect in report["squares"]])
    assert set(np.argsort(-amber)[:9]) == set(range(30, 39))
    for pattern, match in (("matching-events", "f"), ("matching-events2", "s")):
        assert (
            sw.World(table, scene.replace(pattern=pattern)).report()["pattern"]["matches"][0]["event"]
            == match
        )


def test_drilling_down_and_stepping_back():
    frame = events()
    world = sw.World(
        frame, sw.Calendar(events="what"), select="\"when\" BETWEEN '2020-02-10' AND '2020-02-13'"
    )
    ((part, _),) = world.assembly().parts
    days = part.actions["Drill down"]["days"]
    inner = sw.World(frame, sw.Calendar(events="what", days=[*days, "2020-02-11..2020-02-11"]))
    assert [day["date"] for day in inner.report()["days"]] == ["2020-02-11"]
    assert list(inner.assembly().parts[0][0].actions["Step back"]["days"]) == days
    with sw.Renderer(inner) as renderer:
        rows = renderer.rows_inside(*np.add(inner.report()["squares"][0][:2], 5))
    assert rows.tolist() == frame.index[frame["when"].dt.strftime("%F") == "2020-02-11"].tolist()


def test_days_follow_the_zone():
    table = {"when": np.array(["2020-01-02T03:00"], "M8[s]")}
    assert sw.World(table, sw.Calendar(zone="America/New_York")).report()["days"][0]["date"] == "2020-01-01"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"date": "what"}, "holds no dates"),
        ({"zone": "Mars/Olympus"}, "no time zone"),
        ({"events": "what", "colors": "z=red"}, "no event is called"),
        ({"days": "1900-01-01..2020-01-01"}, "holds 30"),
        ({"events": "what", "pattern": "matching-events2"}, "two or more"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World(events(50), sw.Calendar(**options)).report()


def test_the_year_of_flights(data):
    days = sw.World(data("nycflights13/flights.csv.zip"), sw.Calendar(events="carrier")).report()["days"]
    days.sort(key=lambda day: day["count"])
    assert len(days) == 365
    assert (days[0], days[-1]) == (
        {"date": "2013-11-28", "count": 634},
        {"date": "2013-11-27", "count": 1014},
    )
