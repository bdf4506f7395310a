import gzip
import json
import re
import shutil
import subprocess
import sys

import pytest

import pickbound
from pickbound.instance_sets.gathering import gather
from tests.support import ROOT


def check(folder, *arguments):
    """With no packages at hand."""
    command = [sys.executable, "-I", "-S", "check.py", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    names = ("routing-a-1", "ftsp-b-1", "batching-a-1", "mprrp-c-5", "mtsr-c-3")
    pickbound.certify([f"library:{name}" for name in names], path := tmp_path_factory.mktemp("c"))
    return path


def test_a_published_folder_verifies_itself(folder):
    done = check(folder, ".")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (
        0,
        "5 proven, 0 without a proof, 0 rejected",
    )
    assert check(folder, "mprrp-c-5.json", "mprrp-c-5.proof.json").stdout.split()[-1] == "6.18"
    assert len(gather(folder)) == 5


def test_a_packed_proof_is_read_and_a_broken_one_names_its_step(folder, tmp_path):
    proof = json.loads((folder / "ftsp-b-1.proof.json").read_text())
    (path := tmp_path / "p.gz").write_bytes(gzip.compress(json.dumps(proof).encode()))
    assert check(folder, "ftsp-b-1.json", path).stdout.split()[-1] == "4234"
    for content, cause in (
        (json.dumps(proof | {"steps": proof["steps"][:-1]}), "a case is left open"),
        (json.dumps(proof | {"steps": [["split", ["visit", 99], 0]]}), "step 0: 99 is not from"),
        (json.dumps(proof | {"format": 2}), "its format is not 1"),
        ("[" * 100_000, "cannot be read"),
        ('{"format": 1, "rows": [], "steps": [["leaf", [[0, NaN]], []]]}', "cannot be read"),
    ):
        path.write_text(content)
        done = check(folder, "ftsp-b-1.json", path)
        assert (done.returncode, done.stdout, cause in done.stderr) == (1, "", True)


def test_a_key_that_may_change_the_problem_is_refused(folder, tmp_path):
    data = json.loads((folder / "routing-a-1.json").read_text())
    data["layout"]["shortcuts"] = []
    (path := tmp_path / "other.json").write_text(json.dumps(data))
    assert "does not know the keys" in check(folder, path, "routing-a-1.proof.json").stderr


def test_infeasibility_has_a_proof(tmp_path):
    data = pickbound.generate("mtsr", size="I-1", robots=1).to_dict()
    for tote in data["totes"]:
        tote["earliest"] = tote["latest"] = 500
    (tmp_path / "late.json").write_text(json.dumps(data))
    [certificate] = pickbound.certify(tmp_path / "late.json", tmp_path / "c")
    assert (certificate.status, certificate.proof["bound"]) == ("infeasible", "Infinity")
    assert check(tmp_path / "c", ".").returncode == 0


def test_a_users_own_check_py_is_kept(tmp_path):
    (tmp_path / "check.py").write_text("print('mine')")
    with pytest.raises(pickbound.InputError, match="would be overwritten"):
        pickbound.certify("library:routing-a-1", tmp_path)


def test_stored_proofs_still_hold():
    faults = pickbound.verify(ROOT / "tests/stored/format_1/proofs", require_proof=True)
    assert list(faults.values()) == [[]] * 5


def one_aisle(**more):
    return pickbound.AislesLayout([0], [0], {"d": [0, 0], "a": [0, 1]} | more, "d")


@pytest.mark.parametrize(
    ("instance", "bound"),
    [
        (
            pickbound.BatchingInstance(
                one_aisle(), 0.6, [("x", 0.1 + 0.2, ["a"]), ("y", 0.3, ["a"])]
            ),
            "2",
        ),
        (pickbound.RoutingInstance(one_aisle(d=[0, 5400000.1], a=[0, 5400001.3]), ["a"]), "2.4"),
    ],
    ids=["noisy sizes", "far from the origin"],
)
def test_floating_point_noise_costs_no_proof(instance, bound, tmp_path):
    [certificate] = pickbound.certify([instance], tmp_path)
    assert certificate.proof["bound"] == bound
    assert check(tmp_path, ".").returncode == 0


def test_an_imported_list_has_a_proof_and_a_walking_policy_is_not_checked(cli, tmp_path):
    orders = ROOT / "examples/tables/orders.csv"
    cli(
        "import",
        "routing",
        "--layout",
        "aisles=12,positions=40",
        "--orders",
        orders,
        "-o",
        "list.json",
    )
    points = {"d": [0, 0], "a": [0, 1], "b": [4, 3]}
    layout = pickbound.AislesLayout([0, 4], [0, 9], points, "d")
    walked = pickbound.BatchingInstance(layout, 2, [("x", 1, ["a", "b"])]).with_policy("return")
    pickbound.certify(["list.json", walked], "c")
    assert check(tmp_path / "c", ".").stdout.endswith("1 proven, 1 without a proof, 0 rejected\n")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"status": "Infeasible"}, "its status is wrong"),
        ({"solution": None, "objective": None}, "its status is wrong"),
        ({"bound": 999}, "a bound is above the solution"),
        ({"proof": {"bound": "999"}}, "the proof shows 691"),
        ("all at once", "where"),
    ],
)
def test_a_false_record_is_rejected(change, cause, folder, tmp_path):
    shutil.copytree(folder, tmp_path / "c")
    text = (path := tmp_path / "c/mtsr-c-3.certificate.json").read_text()
    if change == "all at once":  # at a time so large that tasks are within its rounding
        text, change = re.sub(r'"(start|enters)": [\d.]+', r'"\1": 1e13', text), {"objective": 1e13}
    path.write_text(json.dumps(json.loads(text) | change))
    done = check(tmp_path / "c", ".")
    assert (done.returncode, cause in done.stdout) == (1, True)


def test_aisles_that_floating_point_cannot_tell_apart_are_refused(folder, tmp_path):
    text = (folder / "routing-a-1.json").read_text()
    (path := tmp_path / "x.json").write_text(
        re.sub(r'"aisles": \[', '"aisles": [0.1, 0.10000000000000001, ', text)
    )
    assert "too near" in check(folder, path, "routing-a-1.proof.json").stderr


def test_certify_keeps_a_proof_that_it_would_not_have_sought(tmp_path, monkeypatch):
    pickbound.certify("library:routing-a-1", tmp_path)
    monkeypatch.setattr("pickbound.proofs.proving._MOST_LOCATIONS", 1)
    pickbound.certify("library:routing-a-1", tmp_path)
    assert pickbound.verify(tmp_path, require_proof=True) == {"routing-a-1.certificate.json": []}
