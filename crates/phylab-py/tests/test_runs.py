"""Sweeps, studies, searches and checkpoints."""

import io
import json
import re
import sys
import types
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import phylab

STUDY = """
seed = 7
ebn0_db = { from = 0, to = 2, step = 1 }
stop = { frame_errors = 30, max_frames = 1000 }
link = { kind = "coded", code = { kind = "lte-turbo" } }
vary = { "code.k" = [40, 64], modulation = ["qpsk", "16qam"] }
"""
STUDY_AS_DICT = {
    "seed": np.int64(7),
    "ebn0_db": np.arange(3, dtype=np.float32),
    "stop": {"frame_errors": 30, "max_frames": 1e3},
    "link": {"kind": "coded", "channel": None, "code": {"kind": "lte-turbo"}},
    "vary": {"code.k": range(40, 65, 24), "modulation": ("qpsk", "16qam")},
}
UNCODED = {"ebn0_db": [4, 7], "link": {"kind": "coded", "code": {"kind": "uncoded", "k": 16}}}
TIMED = UNCODED | {"ebn0_db": 4, "stop": {"max_seconds": 0.8}}


def assert_same(table, other):
    assert list(table) == list(other)
    for name, column in table.items():
        np.testing.assert_array_equal(column, other[name], err_msg=name, strict=True)


def test_a_study_counts_what_the_program_does_from_a_path_a_text_or_a_dict(program):
    Path("s.toml").write_text(STUDY)
    Path("program.csv").write_text(program("sim s.toml"))
    expected = phylab.Table.read("program.csv")
    assert len(expected["ber"]) == 12
    assert expected["bit_errors"].min() > 0
    for threads, scenario in enumerate(["s.toml", Path("s.toml"), STUDY, STUDY_AS_DICT], 1):
        assert_same(phylab.sim(scenario, threads=threads, out=f"{threads}.csv"), expected)
        assert Path(f"{threads}.csv").read_text() == Path("program.csv").read_text()


@pytest.mark.filterwarnings("ignore::phylab.PhylabWarning")
@pytest.mark.parametrize("name", ["nr-ldpc", "mimo", "ofdm", "stbc", "wimax", "mimo-ofdm"])
def test_every_kind_of_link_counts_what_the_program_does(program, name):
    Path("s.toml").write_text(phylab.example(name))
    phylab.sim("s.toml", set={"stop": {"max_frames": 64}, "snr_db": [1]}, out="r.csv")
    expected = program("sim s.toml --set stop={max_frames=64} --set snr_db=[1]")
    assert Path("r.csv").read_text() == expected


def test_rare_estimates_what_the_program_does_and_the_closed_form(program):
    Path("s.toml").write_text("ebn0_db = 14\nlink = { kind = 'coded', code.kind = 'uncoded' }")
    table = phylab.rare("s.toml", set={"code.k": 8}, out="r.csv")
    assert Path("r.csv").read_text() == program("rare s.toml --set code.k=8")
    assert abs(table["ber"] - 6.81e-13) < table["ber_high"] - table["ber_low"]
    assert table["doubts"].tolist() == [""]


def test_rare_finds_a_threshold_under_fading_with_a_decoder_of_ones_own():
    link = {"kind": "coded", "channel": "rayleigh", "rx": 2, "code": {"kind": "uncoded", "k": 1}}
    scenario = {"snr_db": 0, "link": link, "rare": {"size": 64}}
    table = phylab.rare(scenario, find={"ber": 1e-9}, decoder=lambda llrs: llrs < 0)
    # Two branches give 3 / (4 SNR)^2. An error of 20% in the rate is 0.4 dB to each side.
    assert abs(table["snr_db"] - 41.365) < table["snr_db_high"] - table["snr_db_low"] < 0.9
    assert table.points["ber"][-1] == pytest.approx(1e-9, rel=0.01)


def test_a_search_finds_the_snr_of_the_closed_form():
    table = phylab.sim(UNCODED | {"stop": {"frame_errors": 1000}}, find={"ber": 1e-3})
    assert abs(table["ebn0_db"] - 6.79) < table["ebn0_db_high"] - table["ebn0_db_low"] < 0.3
    assert table.points["frames"].sum() == table["frames"][0]
    assert_same(phylab.sim(UNCODED | {"stop": {"frame_errors": 1000}}, find="ber=1e-3"), table)
    assert "Bit error rate" in table.plot().svg


def test_the_program_and_python_resume_each_other(program):
    Path("s.toml").write_text(STUDY)
    program("sim s.toml --out r.csv")
    stricter = {"stop.frame_errors": 90}
    resumed = phylab.sim(STUDY_AS_DICT, set=stricter, out="r.csv", resume=True)
    assert_same(resumed, phylab.sim(STUDY, set=stricter))
    assert (
        program("sim s.toml --set stop.frame_errors=90 --out r.csv --resume")
        == Path("r.csv").read_text()
    )
    with pytest.raises(ValueError, match="cannot resume"):
        phylab.sim(STUDY, set={"seed": 8}, out="r.csv", resume=True)
    with pytest.warns(phylab.PhylabWarning, match="without resume=True"):
        phylab.sim(UNCODED, out="r.csv")
    assert list(Path().glob("r.csv*.bak"))


def test_info_is_the_programs(program):
    Path("s.toml").write_text(STUDY)
    assert phylab.info("s.toml") == json.loads(program("info s.toml --json"))


def test_python_values_keep_their_meaning():
    code = {"kind": "wifi-ldpc", "rate": Fraction(3, 4), "early_stop": np.False_}
    code |= {"algorithm": "min-sum", "offset": np.float32(0.1), "iterations": np.array(7)}
    read = phylab.info({"link": {"kind": "coded", "code": code}})[0]["settings"]["link"]["code"]
    assert [read[key] for key in ["rate", "early_stop", "offset", "iterations"]] == [
        "3/4",
        False,
        0.1,
        7,
    ]


def test_a_note_is_a_warning_at_the_callers_line_and_stays_with_the_table():
    with pytest.warns(phylab.PhylabWarning, match="link.survivors") as caught:
        table = phylab.sim(UNCODED, set={"tx": 2, "survivors": 4, "ebn0_db": 0})
    assert caught[0].filename == __file__
    assert table.notes == [str(caught[0].message)]


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"set": {"modulaton": "qpsk"}}, ValueError, "^unknown key link.modulaton.*did you mean"),
        ({"set": {"ebn0_db": [1, np.nan]}}, ValueError, "NaN"),
        ({"set": {"code.k": -1}}, ValueError, "code.k = -1"),
        ({"set": {"code.k": 1j}}, ValueError, "code.k = 1j"),
        ({"set": {"interleaver": print}}, ValueError, "interleaver is a function"),
        ({"set": {"modulation": 'a"\n\x7f'}}, ValueError, "link.modulation"),
        ({"find": {"ser": 0.1}}, ValueError, "ser"),
        ({"find": {"ber": 0.1, "fer": 0.1}}, ValueError, "one rate"),
        ({"threads": 0}, ValueError, "threads"),
        ({"threads": -1}, ValueError, "threads is -1"),
        ({"resume": True}, ValueError, "resume needs out"),
        ({"out": "missing/r.csv"}, OSError, "missing"),
    ],
)
def test_a_refusal_names_its_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        phylab.sim(UNCODED, **arguments)


def test_a_file_is_blamed_by_its_line_and_never_replaced():
    with pytest.raises(FileNotFoundError):
        phylab.sim("s.toml")
    Path("s.toml").write_text(STUDY)
    with pytest.raises(ValueError, match="the scenario itself"):
        phylab.sim("s.toml", out="./s.toml")
    Path("s.toml").write_text(STUDY.replace("seed", "sede"))
    with pytest.raises(ValueError, match=r"s\.toml:2: unknown key sede"):
        phylab.sim("s.toml")


def test_progress_goes_to_a_function_and_not_into_a_pipe(capfd):
    seen = []
    phylab.sim(TIMED, progress=lambda *report: seen.append(report))
    assert seen
    assert all(0 <= done <= 1 and "frames wrong" in text for done, text in seen)
    phylab.sim(TIMED)
    assert capfd.readouterr() == ("", "")


def test_a_terminal_gets_a_bar_that_is_cleared(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    phylab.sim(TIMED)
    *_, bar, blank, rest = sys.stderr.getvalue().split("\r")
    assert bar.startswith("[#")
    assert (blank, rest) == (" " * len(bar.rstrip()), "")


def test_a_notebook_gets_one_output_that_is_updated(monkeypatch):
    shown = []
    handle = types.SimpleNamespace(update=lambda forms, raw: shown.append(("updated", forms)))

    def display(forms, raw, display_id):
        shown.append(("new", forms))
        return handle

    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    phylab.sim(TIMED)
    assert [kind for kind, _ in shown].count("new") == 1
    assert shown[0][1]["text/html"].startswith("<progress")
    assert shown[-1][1]["text/html"] == ""


def test_cases_are_named_curves_that_resume_and_plot():
    cases = [
        {"name": "007", "code": {"kind": "bch", "n": 15, "k": 7}, "decoder": "osd"},
        {"name": "=<b> & 1,5", "code.k": 4},
    ]
    link = {"kind": "coded", "code": {"kind": "uncoded", "k": 8}}
    scenario = {"ebn0_db": [0, 1], "stop": {"max_frames": 256}, "link": link, "case": cases}
    first = phylab.sim(scenario, set={"case": "007"}, out="r.csv")
    assert first["case"].tolist() == ["007", "007"]
    table = phylab.sim(scenario, out="r.csv", resume=True)
    assert table["curve"].tolist()[1:3] == ["007", "=<b> & 1,5"]
    assert table["bits"].tolist() == [7 * 256] * 2 + [4 * 256] * 2
    svg = table.plot("fer").svg
    assert "007" in svg
    assert re.search(r">\s*=&lt;b(>|&gt;) &amp; 1,5", svg)
    found = phylab.sim(scenario, find={"fer": 0.1})
    assert found["case"].tolist() == ["007", "=<b> & 1,5"]
    with pytest.raises(ValueError, match="decoder"):
        phylab.sim(scenario, set={"decoder": "built-in"}, out="r.csv", resume=True)
