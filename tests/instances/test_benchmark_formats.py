import numpy as np
import pytest
from hypothesis import given

import pickbound
from pickbound import InputError
from pickbound.instances.formats import read_solution
from tests.strategies import mangled, seeds
from tests.support import assert_reads_or_refuses

HESSLER_IRNICH = """NAME : tiny
TYPE : Single_picker_routing
COMMENT : Straße
LAYOUT : single-block
NUM_AISLES : 4
NUM_CELLS : 10
DEPOT_AISLE : 1
DEPOT_LOCATION : bottom
DISTANCE_AISLE_TO_AISLE : 2.4
DISTANCE_CELL_TO_CELL : 1
DISTANCE_TOP_TO_CELL : 2
DISTANCE_BOTTOM_TO_CELL : 1.5
DISTANCE_TOP_OR_BOTTOM_TO_DEPOT : 0
ARTICLE_SECTION
NUM_ARTICLES : 2
ID 0
ID 1
SKU_SECTION
NUM_SKUS : 2
ID 0 AISLE 3 CELL 0 QUANTITY 1 LEFT_RIGHT_HAND_SIDE left
ID 1 AISLE 0 CELL 9 QUANTITY 1 LEFT_RIGHT_HAND_SIDE right
ORDER_SECTION
NUM_ARTICLES : 2
ID 0 QUANTITY 1
ID 1 QUANTITY 1
EOF"""
TSP = "NAME: t\nTYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {}\nNODE_COORD_SECTION\n1 0 0\n2 {}\nEOF"
TABLE = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "file").write_bytes(text.encode("latin-1"))
        return pickbound.read(tmp_path / "file")

    return from_text


def test_hessler_irnich_geometry(read):
    instance = read(HESSLER_IRNICH)
    assert instance.layout.cross_aisles == ((0, 0), (12.5, 12.5))
    assert instance.layout.locations == {"depot": (2.4, 0), "A3-C0": (7.2, 10.5), "A0-C9": (0, 1.5)}
    assert instance.picks == ("A3-C0", "A0-C9")


def test_hessler_irnich_scattered_storage(read):
    text = HESSLER_IRNICH.replace("routing", "routing_with_scattered_storage")
    instance = read(
        text.replace("ID 1 AISLE 0 CELL 9 QUANTITY 1", "ID 0 AISLE 0 CELL 9 QUANTITY 4")
    )
    assert instance.stock == (("A3-C0", "0", 1), ("A0-C9", "0", 4))
    assert instance.demand == {"0": 1, "1": 1}


def test_hessler_irnich_depot_behind_the_top(read):
    text = HESSLER_IRNICH.replace(": bottom", ": top").replace("TO_DEPOT : 0", "TO_DEPOT : 3")
    assert read(text).layout.locations["depot"] == (2.4, 15.5)


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),
        ("MAN_2D", "3 -4", 7),
        ("MAX_2D", "3 -4", 4),
        ("GEO", "0 -0.30", 56),
    ],
)
def test_tsplib_distances(read, kind, point, distance):
    assert read(TSP.format(kind, point)).layout.distance("1", "2") == distance


@pytest.mark.parametrize(
    ("form", "numbers"),
    [
        ("FULL_MATRIX", " ".join(map(str, TABLE.ravel()))),
        ("UPPER_ROW", "1 2 3\n4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0.0"),
    ],
)
def test_tsplib_matrix_forms(read, form, numbers):
    head = f"EDGE_WEIGHT_FORMAT: {form}\nDIMENSION : 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    instance = read(f"{head}EDGE_WEIGHT_SECTION\n{numbers}")
    assert instance.layout.distances.tolist() == TABLE.tolist()


def test_tsplib_tour_is_turned_to_the_depot(read, tmp_path):
    (tmp_path / "t.tour").write_text("TYPE : TOUR\nTOUR_SECTION\n3\n1 2\n-1\nEOF\n")
    instance = read(TSP.format("EUC_2D", "1 1"))
    assert read_solution(tmp_path / "t.tour", instance) == {"tour": ["2", "3"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSP.format("EUC_2D", "1 nan"), "line 7: expected a number, got NaN"),
        (TSP.format("EUC_2D", "1,5 2"), "line 7: expected a number, got '1,5'"),
        (TSP.format("XRAY1", "1 1"), "line 4: EDGE_WEIGHT_TYPE 'XRAY1' is not supported"),
        (TSP.format("EUC_2D", "1 1\n3 0 0"), "has 3 nodes, but DIMENSION is 2"),
        (TSP.format("EUC_2D", "1 1\nFIXED_EDGES_SECTION\n1 2"), "FIXED_EDGES_SECTION: not supp"),
        (TSP.format("EUC_2D", "1 1").replace(": 2", ": 99999"), "line 3: 99,999 locations"),
        (HESSLER_IRNICH.replace("CELL 9", "CELL 10"), "line 21: CELL must be from 0 to 9"),
        (HESSLER_IRNICH.replace("\nID 1 QUANTITY 1", ""), "line 23: announces 2 rows, but 1"),
        (HESSLER_IRNICH.replace("ID 1 QUANTITY", "ID 5 QUANTITY"), "line 25: article 5"),
        (HESSLER_IRNICH.replace("NUM_CELLS : 10\n", ""), "NUM_CELLS is missing"),
        (HESSLER_IRNICH.replace("single-block", "two-block"), "line 4: LAYOUT 'two-block'"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


BATCHING = (
    HESSLER_IRNICH.replace("Single_picker_routing", "Order_batching\nPICKER_CAPACITY : 9")
    .replace("ID 0\nID 1\n", "ID 0 WEIGHT 0.1\nID 1 WEIGHT 2\n")
    .replace("ORDER_SECTION\nNUM_ARTICLES", "ORDER_SECTION\nNUM_ORDERS : 2\nNUM_ARTICLES_IN_ORDER")
    .replace("EOF", "NUM_ARTICLES_IN_ORDER : 1\nID 0 QUANTITY 3")
)
CVRP = """TYPE : CVRP\nCAPACITY : 10\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION\n1 0 0\n2 1 1\n3 3 4\nDEMAND_SECTION\n3 7\n1 4\n2 0\nDEPOT_SECTION\n2\n-1"""
FOODMART = """//K: NbBoxesTrolley\n8\n//Products\n//Idx Location Volume\n1 2 1\n2 1 1
//Nb Orders\n1
//Idx M NbProdInOrder ProdIdx1 Qty1\n5 2 1 1 30\n//DepartingDepot\n0\n//ArrivalDepot\n3
//LocStart LocEnd ShortestPath\n0 1 4.5\n1 2 1\n2 3 5.5\n0 3 0"""


def test_hessler_irnich_batching(read):
    instance = read(BATCHING)
    assert instance.orders == (("0", 2.1, ("A3-C0", "A0-C9")), ("1", 0.3, ("A3-C0",)))
    assert instance.capacity == 9


def test_cvrplib_rounds_and_goes_by_node_numbers(read):
    instance = read(CVRP)
    assert instance.orders == (("1", 4, ("1",)), ("3", 7, ("3",)))
    assert (instance.layout.depot, instance.layout.distance("2", "3")) == ("2", 4)


def test_foodmart_has_one_depot_and_counts_boxes(read):
    instance = read(FOODMART)
    assert (instance.capacity, instance.orders) == (8, (("5", 2, ("2",)),))
    assert instance.layout.distances.tolist() == [[0, 4.5, 5.5], [4.5, 0, 1], [5.5, 1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BATCHING.replace("NUM_ORDERS : 2", "NUM_ORDERS : 3"), "announces 3 orders, but 2"),
        (CVRP.replace("3 7", "3 x"), "line 10: expected a number"),
        (CVRP.replace("2\n-1", "2 3"), "expected one depot"),
        ("DISTANCE : 9\n" + CVRP, "line 1: DISTANCE changes the problem"),
        (FOODMART.replace("1 2 1\n2 3", "2 3"), "no distance from 1 to 2"),
        (FOODMART.replace("1 1 30", "1 9 30"), "line 10: product 9 has no known location"),
    ],
)
def test_bad_batching_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


SAMPLES = {
    "routing": HESSLER_IRNICH,
    "batching": BATCHING,
    "cvrp": CVRP,
    "foodmart": FOODMART,
    "tsp": TSP.format("EUC_2D", "3 4"),
}


@pytest.mark.parametrize("text", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", " \n\n")]
)
def test_other_encodings_line_ends_and_header_orders(text, encoding, end, read, tmp_path):
    lines = text.split("\n")
    header = next(k for k, line in enumerate(lines) if ":" not in line or line.startswith("//"))
    (tmp_path / "saved").write_bytes(
        end.join(lines[:header][::-1] + lines[header:]).encode(encoding)
    )
    assert pickbound.read(tmp_path / "saved") == read(text + "\n")


@pytest.mark.parametrize("text", SAMPLES.values(), ids=SAMPLES)
@given(rng=seeds)
def test_a_mangled_file_gives_an_instance_or_a_clear_error(text, rng, tmp_path):
    for _ in range(5):
        assert_reads_or_refuses(pickbound.read, tmp_path / "file", mangled(rng, text.encode()))


def with_keyword(text, line):
    return f"{line}\n{text}"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (CVRP, "VEHICLES : 1"),
        (CVRP, "DISTANCE : 50"),
        (CVRP, "VEHICLES_MAX_DURATION : 50"),
        (TSP.format("EUC_2D", "1 1"), "SALESMEN : 2"),
        (TSP.format("EUC_2D", "1 1"), "MTSP_MAX_SIZE : 2"),
        (TSP.format("GEO", "1 1"), "SCALE : 10"),
        (HESSLER_IRNICH, "PICKER_CAPACITY : 1"),
        (HESSLER_IRNICH, "NUM_BLOCKS : 2"),
    ],
)
def test_a_keyword_that_changes_the_problem_is_refused(read, text, line):
    with pytest.raises(InputError, match=f"line 1: {line.split()[0]} changes the problem"):
        read(with_keyword(text, line))


def test_further_rules_in_rows_and_labels_are_refused(read):
    with pytest.raises(InputError, match="DUE_DATE changes"):
        read(HESSLER_IRNICH.replace("ID 1 QUANTITY 1", "ID 1 QUANTITY 1 DUE_DATE 5"))
    with pytest.raises(InputError, match="NbPickers changes"):
        read(with_keyword(FOODMART, "//NbPickers\n2"))


def test_harmless_keywords_pass_and_unknown_ones_get_a_warning(read, cli, caplog):
    plain = read(CVRP)
    assert read(with_keyword(CVRP, "VEHICLES : 2\nCOMMENT : any")) == plain
    assert not caplog.text
    assert read(with_keyword(CVRP, "FLAVOUR : mint")) == plain
    outcome = cli("convert", "file")
    assert (outcome.code, outcome.err.count("warning: file: line 1: FLAVOUR")) == (0, 1)


def test_scale_comes_before_rounding_and_a_distance_lost_to_it_is_reported(read, caplog):
    near = TSP.format("EUC_2D", "0.03 0.04")
    assert read(with_keyword(near, "SCALE : 1000")).layout.distance("1", "2") == 50
    assert read(near.replace("EUC", "EXACT")).layout.distance("1", "2") == pytest.approx(0.05)
    assert not caplog.text
    assert read(near).layout.distance("1", "2") == 0
    assert "rounds the distance of the nodes 1 and 2 to 0" in caplog.text


def test_an_arrival_depot_elsewhere_is_the_end(read):
    head = FOODMART.partition("//DepartingDepot")[0] + "//DepartingDepot\n0\n//ArrivalDepot\n3\n"
    paths = "//LocStart LocEnd ShortestPath\n0 1 2\n0 2 5\n1 2 3\n"
    arcs = "//Start End Distance\n0 1 2\n3 {} 2\n"
    assert read(head + arcs.format(1) + paths).layout.end is None
    apart = read(head + paths + "1 3 9\n2 3 6\n")
    assert (apart.layout.end, pickbound.solve(apart).objective) == ("3", 5 + 6)
    with pytest.raises(InputError, match="no distance from 1 to 3"):
        read(head + arcs.format(2) + paths)


DUE = """//alpha\n1\n//NbPickers\n2\n//CapaPicker\n8\n//TimeToTravelOneDistanceUnit\n3
//SetupTime\n50\n//PickTime\n10\n//Idx Location Size\n1 1 1\n2 2 1.5\n//NbOrders\n1
//Idx DueDate TardinessPenalty NbProdInOrder ProdIdx1 Qty1\n7 900 0 2 1 3 2 2
//DepartingDepot\n0\n//ArrivalDepot\n3\n//Start End Distance\n0 1 2\n1 2 3\n3 1 2
//LocStart LocEnd ShortestPath\n0 1 2\n0 2 5\n1 2 3\n0 3 0"""


def test_the_published_file_with_due_times(read, caplog):
    instance = read(DUE)
    assert (instance.capacity, instance.pickers) == (8, (2, 3, 50))
    assert instance.orders == (("7", 3 * 1 + 2 * 1.5, ("1", "2"), 5 * 10, 900),)
    assert pickbound.solve(instance).objective == 50 + 3 * 10 + 50
    assert isinstance(instance.layout, pickbound.GraphLayout)
    assert read(DUE.replace("0 2 5", "0 2 4")).layout.distance("0", "2") == 4  # and not its arcs
    assert not caplog.text
    read(DUE.replace("900 0", "900 4"))
    assert "TardinessPenalty is not used" in caplog.text


def test_a_sol_file_counts_the_customers_from_one(read, tmp_path):
    instance, path = read(CVRP), tmp_path / "a.sol"
    path.write_text("Route #1: 2\r\nRoute #2: 1 \r\nRoute #3:\r\nCost 7\r\n")
    solution = read_solution(path, instance)
    assert [batch["tour"] for batch in solution["batches"]] == [["3"], ["1"]]
    assert pickbound.check(instance, solution).valid
    path.write_text("Route #1: 1 3")
    with pytest.raises(InputError, match="line 1: names customer 3, but the instance has 2"):
        read_solution(path, instance)
