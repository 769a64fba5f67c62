"""Tables and their plots."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import phylab

STUDY = {
    "ebn0_db": [0, 2],
    "link": {"kind": "coded", "code": {"kind": "uncoded"}},
    "vary": {"code.k": [8, 16], "modulation": ["bpsk", "16qam"]},
}


def test_pandas_takes_the_table_as_it_takes_the_file():
    frame = pd.DataFrame(phylab.sim(STUDY, out="r.csv"))
    from_file = pd.read_csv("r.csv", dtype={"ebn0_db": float})
    pd.testing.assert_frame_equal(frame, from_file)
    assert frame["code.k"].dtype == frame["frames"].dtype == np.int64


def test_what_was_not_measured_is_nan_and_stays_an_empty_cell():
    table = phylab.sim({"link": {"kind": "coded", "channel": "bsc", "probability": 0.1}})
    assert np.isnan(table["ebn0_db"]).all()
    assert table.to_csv().splitlines()[1].startswith(",,")


def test_the_plot_is_the_programs(program):
    table = phylab.sim(STUDY, out="r.csv")
    program("plot r.csv --y fer --title T --out program.svg")
    table.plot("fer", title="T").save("python.svg")
    assert Path("python.svg").read_text() == Path("program.svg").read_text()
    assert (
        phylab.plot(pd.DataFrame(table), y="fer", title="T").svg == Path("program.svg").read_text()
    )


def test_a_figure_is_saved_by_its_ending():
    figure = phylab.plot({"ebn0_db": [1, 2], "ber": [0.1, 0.01]}, title="误")
    with pytest.warns(phylab.PhylabWarning, match="font lacks 误"):
        figure.save(Path("a.PNG"))
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match=r"\.svg or \.png"):
        figure.save("a.pdf")


def test_a_users_text_stays_text():
    label = '=1+1,<script>"&'
    table = phylab.Table({"ebn0_db": [1, 2], "ber": [0.1, 0.01], "<i>": [label] * 2})
    cells = ElementTree.fromstring(table._repr_html_()).iter()
    assert {label, "<i>"} <= {cell.text for cell in cells}
    drawn = ElementTree.fromstring(phylab.plot(table, labels=[label], title="<b>")._repr_svg_())
    assert {label, "<b>"} <= {element.text for element in drawn.iter()}
    assert table.to_csv().splitlines()[1] == '1,0.1,"\'=1+1,<script>""&"'


def test_a_plot_says_what_it_leaves_out_or_cannot_draw():
    table = phylab.Table({"ebn0_db": [1, 2], "ber": [0.1, 0]})
    with pytest.warns(phylab.PhylabWarning, match="1 of 2 rows"):
        table.plot()
    with pytest.raises(ValueError, match='no column "fer"'):
        table.plot("fer")
    with pytest.raises(ValueError, match="one length"):
        phylab.plot({"ebn0_db": [1, 2], "ber": [0.1]})


def test_a_searchs_thresholds_are_drawn_against_a_varied_key():
    vary = {"code.k": [8, 16, 32], "modulation": ["bpsk", "16qam"]}
    link = {"kind": "coded", "code": {"kind": "uncoded"}}
    found = phylab.sim({"ebn0_db": [4], "link": link, "vary": vary}, find={"fer": 0.1})
    keys = {"x": "code.k", "by": "modulation"}
    assert found.plot("snr_db", **keys).svg == phylab.plot(dict(found), y="snr_db", **keys).svg
    assert found.plot("fer").svg == found.points.plot("fer").svg


def test_varied_values_come_back_as_they_were_given():
    code = {"kind": "convolutional", "k": 12}
    run = {"ebn0_db": 0, "stop": {"max_frames": 1}, "link": {"kind": "coded", "code": code}}
    for patterns in (["011011", "110110"], ["110110", "111001"]):
        table = phylab.sim(run | {"vary": {"code.puncture": patterns}}, out=f"{patterns[0]}.csv")
        assert table["code.puncture"].tolist() == patterns
        assert phylab.Table.read(f"{patterns[0]}.csv")["code.puncture"].tolist() == patterns
    for seeds in ([2**53, 2**53 + 1], [1, 2**64 - 1]):
        vary = {"code.code_seed": seeds}
        table = phylab.sim(run | {"vary": vary}, set={"code": {"kind": "ldpc", "length": 1000}})
        assert table["code.code_seed"].tolist() == seeds


def test_a_text_survives_a_result_file():
    notes = ["two\nlines", "=1+1", "'quoted'", 'a, "b"']
    Path("r.csv").write_text(phylab.Table({"snr_db": range(4), "note": notes}).to_csv())
    assert phylab.Table.read("r.csv")["note"].tolist() == notes


def test_a_data_frame_gives_its_values_and_not_its_labels():
    values = [[4, 5, 6]]
    for given in (
        pd.DataFrame(values),
        pd.DataFrame(values).T,
        pd.Series(*values),
        np.array(values),
    ):
        table = phylab.sim({"ebn0_db": given, "stop": {"max_frames": 1}, "link": {"kind": "coded"}})
        assert [table["ebn0_db"].tolist()] == values
