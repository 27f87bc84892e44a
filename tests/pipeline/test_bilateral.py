import json

from tests.studies import kneelab, write_tables


def test_someone_injured_on_both_sides_never_counts_as_a_control(tmp_path):
    people = "participant,sex,injured_side\nA,f,left\nB,f,left\nC,m,\nD,m,\nE,m,both"
    rows = [f"{name},1,{side},{x}" for x, name in enumerate("ABCDE") for side in ("left", "right")]
    folder = write_tables(
        tmp_path / "study", participants=people, measures="\n".join(["participant,visit,side,x", *rows])
    )
    store = tmp_path / "store.duckdb"
    assert kneelab("import", folder, "--db", store).status == 0
    outcome = kneelab(
        "compare", "x", "--by", "sex", "--levels", "female", "male", "--limb", "injured", "--json", "--db", store
    )
    assert [(group["n"], group["mean"]) for group in json.loads(outcome.out)["groups"]] == [(2, 0.5), (2, 2.5)]
