import json

import numpy as np
import pandas as pd


def test_every_builder_in_one_call(etas, examples, tmp_path):
    source = pd.read_csv(examples / "chile-north.csv")
    trench = {"type": "LineString", "coordinates": [[-75, -30], [-75, -10]]}
    (tmp_path / "trench.json").write_text(json.dumps(trench))
    (tmp_path / "slab.xyz").write_text("-80 -30 0\n-60 -30 200\n-80 -10 0\n-60 -10 200\n")
    source[["id"]].assign(felt=source["magnitude"] > 5)[::-1].to_csv(tmp_path / "felt.csv", index=False)
    run = etas(
        *("covariates", examples / "chile-north.csv", "-o", tmp_path / "out.csv", "--json"),
        *("--faults", tmp_path / "trench.json", "--fault-prefix", "trench"),
        *(
            "--grid",
            tmp_path / "slab.xyz",
            "--join",
            tmp_path / "felt.csv",
            "--compute",
            "below=depth - slab",
        ),
    )
    assert run.json["added"] == ["trench_distance", "slab", "felt", "below"]
    table = pd.read_csv(tmp_path / "out.csv")
    along_parallel = 111.3 * (table["longitude"] + 75) * np.cos(np.radians(table["latitude"]))
    np.testing.assert_allclose(table["trench_distance"], along_parallel, rtol=0.005)
    np.testing.assert_allclose(table["below"], table["depth"] - 10 * (table["longitude"] + 80), atol=1e-9)
    assert table["felt"].equals(table["magnitude"] > 5)


def test_bad_input_writes_nothing(etas, examples, tmp_path):
    arguments = ("covariates", examples / "chile-north.csv", "-o", tmp_path / "out.csv")
    for options, words in [
        ((), "nothing to add"),
        (("--faults", tmp_path / "absent.shp"), "absent.shp"),
        (("--gps", tmp_path), "no .tenv3 file"),
        (("--gps", tmp_path, "--gps-days", "0"), "from 1 to 365"),
    ]:
        run = etas(*arguments, *options)
        assert run.status == 2 and words in run.err
    assert not list(tmp_path.iterdir())
