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
