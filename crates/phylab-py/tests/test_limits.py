"""The limits of codes, on arrays and of scenarios."""

import numpy as np
import pytest

import phylab
from phylab import limits

LINK = {"kind": "coded", "modulation": "16qam", "code": {"kind": "polar", "n": 128, "k": 64}}


def test_a_scenario_has_the_limits_of_its_size():
    table = phylab.bound({"snr_db": [6, 8], "link": LINK})
    for bound in ["converse", "normal", "rcu"]:
        expected = limits.fer(bound, phylab.Constellation("16qam"), [6, 8], n=32, k=64)
        np.testing.assert_allclose(table["fer"][table["bound"] == bound], expected, rtol=1e-5)
    assert "Converse" in table.plot().svg


def test_arrays_keep_their_shape_and_a_missing_threshold_is_nan():
    found = limits.threshold("rcu", "bpsk", [[1e-3], [1e-30]], n=128, k=64)
    assert np.isnan(found).tolist() == [[False], [True]]
    assert limits.capacity("qpsk", 0).shape == ()
    assert limits.outage("qpsk", [], n=2, k=1).shape == (0,)


def test_bad_input_is_refused_and_a_small_code_is_warned_of():
    with pytest.raises(ValueError, match="did you mean converse"):
        limits.fer("convers", "bpsk", 0, n=128, k=64)
    with pytest.raises(ValueError, match="k = 200"):
        limits.fer("rcu", "bpsk", 0, n=128, k=200)
    with pytest.raises(ValueError, match="harq"):
        phylab.bound({"snr_db": 0, "link": {**LINK, "harq": 2}})
    with pytest.warns(phylab.PhylabWarning, match="rough"):
        limits.fer("rcu", "bpsk", 0, n=7, k=4)
