"""Runs that are under way at a fork, or when the interpreter ends."""

import os
import subprocess
import sys

import pytest

EXIT = """
import threading, phylab

has_begun = threading.Event()

def decoder(llrs):
    has_begun.set()
    return llrs < 0

def simulate():
    link = {"kind": "coded", "code": {"kind": "uncoded", "k": 8}}
    scenario = {"ebn0_db": 30, "stop": {"max_frames": 1e12}, "link": link}
    while True:
        phylab.sim(scenario, decoder=decoder, threads=8, progress=False)

threading.Thread(target=simulate, daemon=True).start()
has_begun.wait()
"""

FORK = """
import _thread, os, signal, sys, warnings, phylab

warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, signal.default_int_handler)
phylab._watcher.GRACE_SECONDS = 0
code = {"kind": "wifi-ldpc", "early_stop": False, "iterations": 1000}
slow = {"ebn0_db": 0, "link": {"kind": "coded", "code": code}}
try:
    phylab.sim(slow, threads=1, out="r.csv", progress=lambda *_: _thread.interrupt_main())
except phylab.Interrupted:
    pass
if os.fork() == 0:
    signal.alarm(60)
    for out in ["other.csv", "r.csv"]:
        print(phylab.sim({"ebn0_db": 0, "link": {"kind": "coded"}}, out=out).complete, flush=True)
    os._exit(0)
sys.exit(os.wait()[1])
"""


def run(script):
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout


def test_a_script_ends_cleanly_while_a_daemon_thread_runs_a_python_decoder():
    for _ in range(3):
        run(EXIT)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_process_forked_after_ctrl_c_writes_results():
    assert run(FORK).split() == ["True", "True"]
