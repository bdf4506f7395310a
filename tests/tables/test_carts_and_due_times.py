import datetime

import pytest

import pickbound
from pickbound import InputError

FLOOR = "aisles=4,positions=10"
TEAM = {"capacity": 5, "pickers": 2, "travel_time": 1.5}


def dues_of(*cells, **options):
    rows = [{"Order": k, "Location": "1-2", "Due": cell} for k, cell in enumerate(cells)]
    instance = pickbound.from_tables("deadlines", FLOOR, rows, **TEAM, **options)
    return [order.due and order.due / 3600 for order in instance.orders]


@pytest.mark.parametrize(
    ("cells", "start", "hours"),
    [
        (["3600", "", 7200], None, [1, None, 2]),
        (["08:00", "9:30", "2:15 PM", "14.30", "24:00"], "06:00", [2, 3.5, 8.25, 8.5, 18]),
        (["2.30 p.m.", "3 PM", "12:00 AM", "9 Uhr"], "06:00", [8.5, 9, 18, 3]),
        (["2024-03-01", "2024-03-02"], "2024-03-01", [24, 48]),
        ([datetime.datetime(2024, 3, 1, 23), datetime.datetime(2024, 3, 2)], "22:00", [1, 2]),
        ([datetime.datetime(2024, 3, 2)], "22:00", [2]),
        (["23:00", "01:00"], "22:00", [1, 3]),
        (["2024-03-04 08:00", "2024-03-05T06:00:00", "2024-03-04"], "06:00", [2, 24, 18]),
        (["03/04/2024 08:00", "03/05/2024 08:00"], "06:00", [2, 26]),
        (["03/04/2024 08:00", "04/04/2024 08:00"], "06:00", [2, 26]),
        (["03/04/2024 08:00"], "2024-04-03 06:00", [2]),
        (["03/04/2024 08:00"], "2024-03-04 06:00", [2]),
        (
            ["04.03.2024 08.30", "4 March 2024 09:00", "202403041000"],
            "2024-03-04 06:00",
            [2.5, 3, 4],
        ),
        (["2024-03-04T08:00+01:00", "2024-03-04T08:00Z"], "06:00", [2, 3]),
        (
            [datetime.time(8), datetime.datetime(2024, 3, 4, 9)],
            datetime.datetime(2024, 3, 4, 6),
            [2, 3],
        ),
    ],
)
def test_due_times_as_warehouses_write_them(cells, start, hours):
    assert dues_of(*cells, start=start) == hours


@pytest.mark.parametrize(
    ("cells", "start", "message"),
    [
        (["08:00"], None, "row 1, column 'Due': '08:00' is a time or a date; .* --start"),
        (["20240304"], None, "--start"),
        (["soon"], None, "expected a number"),
        (["08:00", "3600"], "06:00", "row 2, .*expected a time"),
        *(
            ([text], "06:00", "expected a time")
            for text in ("Tue 09:00", "08:00-10:00", "14:30 EST", "25:00")
        ),
        (["13/04/2024", "04/13/2024 x"], "06:00", "row 2"),
        (["2024-03-03 08:00"], "2024-03-04 06:00", "is before the start"),
        (["08:00"], "early", "start: expected a time"),
    ],
)
def test_due_times_that_cannot_be_read(cells, start, message):
    with pytest.raises(InputError, match=message):
        dues_of(*cells, start=start)


def due_in(row, **options):
    rows = [{"Order": 1, "Location": "1-2", **row}]
    return pickbound.from_tables("deadlines", FLOOR, rows, **TEAM, **options).orders[0].due / 3600


def test_two_columns_give_one_moment_or_are_refused():
    start = "2024-05-04 06:00"
    assert due_in({"Due time": "08:00", "Due date": "2024-05-05 00:00:00"}, start=start) == 26
    assert due_in({"Departure": "14.30", "Due": "04.05.2024"}, start=start) == 8.5
    rivals = {"Cut-off": "08:00", "Deadline": "17:00"}
    assert due_in(rivals, start=start, columns={"due": "Cut-off"}) == 2
    with pytest.raises(InputError, match="'Cut-off' and 'Deadline' differ"):
        due_in(rivals, start=start)


def test_one_decimal_mark_holds_for_all_limits_and_a_clock_does_not_set_it(tmp_path):
    def size(text, capacity):
        (tmp_path / "lines.csv").write_text(text)
        options = TEAM | {"capacity": capacity, "start": "06:00"}
        return (
            pickbound.from_tables("deadlines", FLOOR, tmp_path / "lines.csv", **options)
            .orders[-1]
            .size
        )

    assert size("Order;Location;Weight;Due\n1;1-2;1,250;14.30\n", 40) == 1.25
    both = "Order\tLocation\tWeight\tVolume\tDue\n1\t1-2\t1,5\t1.200\t9:00\n"
    assert size(both, "weight=40,volume=3000") == (1.5, 1200)
    summed = "Order,Location,SKU,Qty,Slots,Due\n1,1-2,P,1,2,9:00\n2,1-2,P,7,2,9:00\n"
    assert size(summed, "orders=8,Slots=6") == (1, 2)


LINES = """Order,Location,SKU,Qty,Line weight (kg),Unit volume,Pallets,Due date,Due time,Pick time
A,1-2,P,2,3.1,0.5,1,2024-03-04,09:00,
A,3-9,Q,1,0.2,2,0,2024-03-04,08:00,30
B,4-1,P,3,4.65,0.5,2,2024-03-04,10:00,
"""


def test_a_team_an_end_and_several_limits_from_the_command_line(cli, tmp_path):
    (tmp_path / "lines.csv").write_text(LINES)
    given = ("--layout", FLOOR, "--orders", "lines.csv", "--end", "4-1", "-o", "day.json")
    cart = ("--capacity", "orders=8,weight=40,volume=9,quantity=7,lines=6,Pallets=2")
    team = ("--pickers", 2, "--travel-time", 1.5, "--setup-time", 60, "--pick-time", 8)
    assert cli("import", "deadlines", *given, *cart, *team, "--start", "06:00").code == 0
    instance = pickbound.read("day.json")
    assert (instance.capacity, instance.pickers) == ((8, 40, 9, 7, 6, 2), (2, 1.5, 60))
    assert [(o.size, o.pick_time, o.due) for o in instance.orders] == [
        ((1, 3.3, 3, 3, 2, 1), 38, 7200),
        ((1, 4.65, 1.5, 3, 1, 2), 8, 14400),
    ]
    assert instance.layout.end == "4-1"
    assert pickbound.solve(instance).status == "optimal"
    assert "--pickers: is for deadlines" in cli("import", "batching", *given, *cart, *team).err
    assert (
        "no column for the limit 'litres'"
        in cli("import", "batching", *given, "--capacity", "litres=3").err
    )
    assert "such as orders=8" in cli("import", "batching", *given, "--capacity", "8,40").err


def test_each_limit_may_come_from_the_items():
    lines = [{"order": "A", "location": "1-2", "sku": "P", "qty": 3}]
    items = [{"sku": "P", "Weight (kg)": 2, "Cube": 0.1}]
    limits, columns = {"weight": 40, "volume": 1}, {"volume": "Cube"}
    instance = pickbound.from_tables(
        "batching", FLOOR, lines, items=items, capacity=limits, columns=columns
    )
    assert instance.orders[0].size == (6, 0.3)


def test_an_end_on_every_kind_of_floor():
    lines = [{"location": "b"}]
    edges = [{"from": "a", "to": "b", "length": 2}, {"from": "b", "to": "c", "length": 5}]
    on_edges = pickbound.from_tables("routing", edges, lines, depot="a", end="c")
    aisles = {"type": "aisles", "cross_aisles": [0, 20], "depot": [0, 0], "end": [4.5, 0]}
    places = [{"location": "b", "x": 3, "y": 1}]
    in_aisles = pickbound.from_tables("routing", aisles, lines, locations=places)
    assert in_aisles.layout.aisles == (3,)
    assert [pickbound.solve(each).objective for each in (on_edges, in_aisles)] == [7, 6.5]
