"""Ctrl-C, threads, pickles and processes."""

import _thread
import multiprocessing
import pickle
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import phylab

# The second point never meets its errors.
ENDLESS = {
    "ebn0_db": [0, 30],
    "stop": {"frame_errors": 10, "max_frames": 1e12},
    "link": {"kind": "coded", "code": {"kind": "uncoded", "k": 100}},
}


def interrupt_at(words):
    """A function for `progress` that presses Ctrl-C once it reads these words."""
    return lambda _, text: words in text and _thread.interrupt_main()


def test_ctrl_c_keeps_the_table_and_the_checkpoint():
    with pytest.raises(KeyboardInterrupt) as caught:
        phylab.sim(ENDLESS, out="r.csv", progress=interrupt_at("2/2"))
    table = caught.value.table
    assert not table.complete
    assert table["stop"].tolist() == ["frame_errors", "unfinished"]
    assert pickle.loads(pickle.dumps(caught.value)).table.complete is False
    with pytest.raises(phylab.Interrupted) as again:
        phylab.sim(ENDLESS, out="r.csv", resume=True, progress=interrupt_at("2/2"))
    assert again.value.table["frames"][1] > table["frames"][1]
    assert not phylab.Table.read("r.csv").complete


def test_ctrl_c_does_not_wait_for_a_long_block(monkeypatch):
    monkeypatch.setattr(phylab._watcher, "GRACE_SECONDS", 0)
    code = {"kind": "wifi-ldpc", "early_stop": False}
    scenario = ENDLESS | {"link": {"kind": "coded", "code": code}}
    study = scenario | {"ebn0_db": 0, "vary": {"code.iterations": [1, 1000]}}
    with pytest.raises(phylab.Interrupted) as caught:
        phylab.sim(study, threads=1, out="r.csv", progress=interrupt_at("curve 2/2"))
    assert caught.value.table["code.iterations"][0] == 1
    # The run that was left behind holds the lock, which the next one waits for.
    with pytest.warns(phylab.PhylabWarning, match="starts afresh"):
        assert phylab.sim(ENDLESS | {"ebn0_db": 0}, out="r.csv").complete


@pytest.mark.parametrize("run", [phylab.sim, phylab.rare])
def test_ctrl_c_within_a_users_function_keeps_the_table(run):
    has_results = threading.Event()

    def decoder(llrs):
        if has_results.is_set():
            raise KeyboardInterrupt
        return llrs < 0

    def progress(_, text):
        if "2/2" in text or "FER" in text:
            has_results.set()

    changes = {"ebn0_db": [0, 30 if run is phylab.sim else 10], "stop.relative_error": 1e-3}
    with pytest.raises(phylab.Interrupted) as caught:
        run(ENDLESS, set=changes, decoder=decoder, progress=progress)
    assert caught.value.table["fer"][0] > 0.9


@pytest.mark.filterwarnings("ignore::phylab.PhylabWarning")
@pytest.mark.parametrize(
    ("link", "task"),
    [
        ({"kind": "coded", "code": {"kind": "ldpc", "length": 2e6}}, "constructing"),
        ({"kind": "mimo-ofdm", "pilot_fraction": "optimal", "search_frames": 1e9}, "searching"),
    ],
)
def test_ctrl_c_stops_a_long_set_up(link, task):
    with pytest.raises(phylab.Interrupted) as caught:
        phylab.sim({"snr_db": 5, "link": link}, progress=interrupt_at(task))
    assert len(caught.value.table.get("ber", [])) == 0


def test_ctrl_c_leaves_a_long_call_and_the_object_still_works(rng):
    code = phylab.Code("wifi-ldpc", n=648, iterations=1000)
    noise = rng.normal(size=(256, code.n)).astype(np.float32)
    threading.Timer(0.02, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        code.decode(noise)
    assert code.decode(np.full(code.n, 5.0))[1].success


def test_python_runs_while_rust_decodes(rng):
    """With no switching by time, this thread can run only if the other gives the GIL up."""
    code = phylab.Code("wifi-ldpc", n=648, iterations=500)
    noise = rng.normal(size=(64, code.n)).astype(np.float32)
    bits = np.empty((64, code.k), np.uint8)
    ends = np.full((64, 3), -7)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        code._plan.native.decode(noise[:1], bits[:1], ends[:1], None)
        thread = threading.Thread(target=code._plan.native.decode, args=[noise, bits, ends, None])
        thread.start()
        time.sleep(0)
        was_unfinished = ends[-1, 1] == -7
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert was_unfinished
    assert ends[-1, 1] == 500


def test_threads_share_one_code(rng):
    code = phylab.Code("nr-ldpc", k=200, n=400)
    batches = rng.normal(2, 2, size=(8, 100, code.n))
    with ThreadPoolExecutor(4) as pool:
        decoded = [bits for bits, _ in pool.map(code.decode, batches)]
    np.testing.assert_array_equal(decoded, code.decode(batches)[0])


def test_every_object_does_the_same_after_a_pickle(gaussian):
    ofdm = phylab.Ofdm(16, 4)
    grid = phylab.ResourceGrid(16, symbols=2, pilot_symbols=[0])
    line = phylab.DelayLine("eva", 1e6, doppler_hz=100)
    table = phylab.sim(ENDLESS, set={"ebn0_db": [0, 8]}, find="ber=1e-2")
    x = gaussian(1, 2, 16)
    uses = [
        (phylab.Code("ldpc", length=200, seed=3), lambda it: it.encode(np.ones(it.k))),
        (phylab.Code("bch", n=7, k=4).decode(np.ones(7))[1], lambda it: it.corrected),
        (phylab.Constellation("16qam", "wifi"), lambda it: it.demap(x, 1)),
        (phylab.Constellation.from_points(x[0, 0]), lambda it: it.demap(x, 1)),
        (phylab.Constellation.apsk([3]), lambda it: it.demap(x, 1)),
        (ofdm, lambda it: it.modulate(x)),
        (phylab.Synchronizer(x[0, 0], 16, 4), lambda it: it.acquire(x.ravel()).quality),
        (line, lambda it: it.apply(x, rng=1)),
        (line.draw(2), lambda it: it.apply(x)),
        (phylab.Estimator("dft", grid, [0, 3]), lambda it: it.estimate(x, 1).response),
        (phylab.SpaceCode("golden"), lambda it: it.encode(x[..., :4])),
        (phylab.Detector("ml", "qpsk"), lambda it: it.demap(x[0, :, 0], x[0, :, :2], 1)),
        (phylab.turbo.Ensemble(k=8), lambda it: it.ln_spectrum()),
        (table, lambda it: [it.to_csv(), it.points.to_csv()]),
        (table.plot(), lambda it: it.svg),
    ]
    for original, use in uses:
        expected = use(original)
        np.testing.assert_array_equal(use(pickle.loads(pickle.dumps(original))), expected)


def test_a_pickled_code_finds_its_file_from_another_folder(monkeypatch):
    Path("order.txt").write_text(" ".join(map(str, range(39, -1, -1))))
    code = phylab.Code("lte-turbo", interleaver="order.txt")
    stored = pickle.dumps(code)
    Path("other").mkdir()
    monkeypatch.chdir("other")
    np.testing.assert_array_equal(pickle.loads(stored).encode(np.eye(40)), code.encode(np.eye(40)))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_other_processes_decode_and_simulate(rng, method):
    code = phylab.Code("polar", n=64, k=32)
    batches = rng.normal(1, 2, size=(2, 10, 64))
    expected = code.decode(batches)[0]
    scenario = ENDLESS | {"ebn0_db": 3}
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        decoded = [bits for bits, _ in pool.map(code.decode, batches)]
        table = pool.submit(phylab.sim, scenario).result()
    np.testing.assert_array_equal(decoded, expected)
    assert table.to_csv() == phylab.sim(scenario).to_csv()
