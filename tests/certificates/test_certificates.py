import json
import shutil
from dataclasses import replace

import pytest

import pickbound
from pickbound.instance_sets.certificate import digest, grade_of, write_certificate
from pickbound.instance_sets.gathering import gather
from pickbound.instance_sets.library import FOLDER
from tests.support import ROOT


def test_grades_are_honest(cli, tmp_path):
    pickbound.write(pickbound.generate("routing", picks=400, layout="L3"), "long.json")
    pickbound.write(pickbound.generate("routing", picks=60, blocks=9), "hard.json")
    drawn = ("--generate", "routing", "-p", "picks=5", "--count", 2, "--seed", 7)
    assert "2 confirmed, 1 proven, 0 open" in cli("certify", "long.json", *drawn, "--out", "c").out
    code, out, _ = cli("certify", "hard.json", "--time-limit", 0, "--out", "c")
    assert (code, "open" in out.splitlines()[0], "gap" in out) == (0, True, True)
    hard = pickbound.read_certificate("c/hard.certificate.json")
    assert (hard.grade, hard.status, hard.gap > 0) == ("open", "feasible", True)
    code, out, _ = cli("verify", "c")
    assert (code, out.splitlines()[-1], out.count("NOT the bound")) == (
        0,
        "4 verified, 0 rejected",
        2,
    )
    code, out, _ = cli("verify", "c", "--require-proof")
    assert (code, out.count("it has no proof")) == (1, 2)
    assert (tmp_path / "c/reference.csv").read_text().count("\n") == 5
    pickbound.write(pickbound.generate("routing"), "long.json")
    assert "holds another instance" in cli("certify", "long.json", "--out", "c").err


def test_methods_that_disagree_certify_nothing():
    rows = [{"method": m, "status": "optimal", "objective": 5, "bound": 5} for m in "ab"]
    assert (grade_of(rows), grade_of(rows[:1] * 2)) == ("confirmed", "proven")
    assert grade_of([rows[0], rows[1] | {"objective": 4, "bound": 4}]) == "open"


NOTHING = dict.fromkeys(("objective", "bound", "gap", "solution"))


def second(record, **changes):
    return {"evidence": [record["evidence"][0], record["evidence"][1] | changes]}


def worse(record):
    """Another tour, with its true cost, passed off as optimal."""
    tour = sorted(record["solution"]["tour"], key=lambda name: name[::-1])
    cost = pickbound.check(pickbound.load("routing-a-1"), {"tour": tour}).objective
    values = {"objective": cost, "bound": cost}
    evidence = [row | values for row in record["evidence"]]
    return {"solution": {"tour": tour}, "evidence": evidence, **values}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda r: dict.fromkeys(("objective", "bound"), r["bound"] - 2), "the solution costs"),
        (lambda r: {"gap": 0.5}, "gap: is not that of"),
        (lambda r: {"problem": "ftsp"}, "is of routing"),
        (lambda r: {"status": "infeasible"} | NOTHING, "its evidence contradicts its claim"),
        (lambda r: second(r, method="nearest"), "from nearest is no proof"),
        (lambda r: second(r, objective=999), "from cp-sat is no proof"),
        (lambda r: second(r, bound="x"), "evidence[1].bound: expected a number"),
        (lambda r: {"solution": {"tour": r["solution"]["tour"][1:]}}, "not valid: tour: misses"),
        (lambda r: {"evidence": r["evidence"][:1]}, "earns the grade proven"),
        (lambda r: {"instance_sha256": "0"}, "not the one that was certified"),
        (worse, "the proof shows only 532"),
    ],
)
def test_verify_rejects_a_changed_record_also_with_a_new_checksum(change, fault, cli, tmp_path):
    for path in FOLDER.glob("routing-a-1.*"):
        shutil.copy(path, tmp_path)
    assert cli("verify", ".", "--resolve").code == 0
    path = tmp_path / "routing-a-1.certificate.json"
    record = json.loads(path.read_text())
    path.write_text(json.dumps(record := record | change(record)))
    assert "was changed after it was written" in cli("verify", ".").out
    del record["sha256"]
    path.write_text(json.dumps(record | {"sha256": digest(record)}))
    code, out, _ = cli("verify", ".")
    assert (code, fault in out) == (1, True)
    if change is worse:
        (tmp_path / "routing-a-1.proof.json").unlink()
        assert "its proof is missing" in cli("verify", ".").out
        del record["proof"]
        path.write_text(json.dumps(record | {"sha256": digest(record)}))
        assert "NOT the bound" in cli("verify", ".").out
        assert "solving again gives" in cli("verify", ".", "--resolve").out


def test_verify_minds_an_instances_content_and_not_its_spacing(tmp_path):
    for path in FOLDER.glob("ftsp-a-1.*"):
        shutil.copy(path, tmp_path)
    data = json.loads((path := tmp_path / "ftsp-a-1.json").read_text(), parse_int=float)
    path.write_text(json.dumps(data, sort_keys=True), encoding="utf-16")
    assert pickbound.verify(tmp_path) == {"ftsp-a-1.certificate.json": []}
    data["stock"][0]["quantity"] += 1
    path.write_text(json.dumps(data))
    assert pickbound.verify(tmp_path)["ftsp-a-1.certificate.json"]
    with pytest.raises(pickbound.InputError, match="changed after it was certified"):
        pickbound.bench(tmp_path, tmp_path / "s")


def test_certify_keeps_a_reference_table_that_the_user_added_to(tmp_path):
    pickbound.certify("library:routing-a-1", tmp_path)
    with (tmp_path / "reference.csv").open("a") as file:
        file.write("mine.json,1,2\n")
    with pytest.raises(pickbound.InputError, match="would be overwritten"):
        pickbound.certify("library:routing-a-2", tmp_path)


def test_certify_resumes_and_leaves_a_sound_folder_at_every_step(tmp_path):
    sets, out, seen = [tmp_path / "a", tmp_path / "b"], tmp_path / "c", []
    for seed, folder in enumerate(sets):
        folder.mkdir()
        pickbound.write(pickbound.generate("routing", seed, picks=3), folder / "x.json")
    first = pickbound.certify(sets, out, on_progress=lambda _: seen.append(gather(out)[-1].lower))
    assert seen == [certificate.bound for certificate in first]
    (out / "._x.certificate.json").write_bytes(b"\0\5\x16\7")
    assert pickbound.certify(sets, out) == first
    assert list(pickbound.verify(out).values()) == [[], []]


def test_certificates_stored_by_an_earlier_release_still_verify():
    faults = pickbound.verify(ROOT / "tests/stored/format_1/certificates")
    assert list(faults.values()) == [[]] * 5


@pytest.mark.parametrize("true", [True, False])
def test_an_ftsp_bound_of_the_first_tour_model_must_be_proven_again(true, cli, tmp_path):
    instance = pickbound.load("ftsp-a-1")
    [new] = pickbound.certify([instance], tmp_path)
    solution = new.solution if true else pickbound.solve(instance, "gro", iterations=0).solution
    cost = pickbound.check(instance, solution).objective
    assert (cost == new.objective) == true
    claim = {"objective": cost, "bound": cost}
    evidence = [new.evidence[0] | claim | {"bound_source": "branch and cut"}]
    versions = new.versions | {"pickbound": "0.1.0"}
    old = replace(new, grade="proven", evidence=evidence, versions=versions, solution=solution)
    write_certificate(replace(old, **claim, proof=None), tmp_path)
    (tmp_path / "ftsp-a-1.proof.json").unlink()
    (tmp_path / "reference.csv").unlink()

    doubted = cli("verify", tmp_path)
    assert (doubted.code, "--resolve" in doubted.out) == (1, True)
    assert cli("verify", tmp_path, "--resolve").code == (not true)
    assert cli("certify", tmp_path, "--out", tmp_path).code == 0
    assert cli("verify", tmp_path).code == 0
    assert pickbound.read_certificate(tmp_path / "ftsp-a-1.certificate.json") == new
