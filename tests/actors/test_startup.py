"""A local Ray stays on this computer and leaves nothing behind."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psutil

from tests.support import QUAYFLOW, are_gone, descendants, in_foreground, require, wait_for

STUDY = """
layout = "open"
agents = 3
containers = 4
planner = ["lagrangian", "homely.py:Homely"]
[[grid]]
[[grid]]
runtime = "actors"
agents_per_actor = 2
"""
HOMELY = """
import os, quayflow
class Homely(quayflow.Prioritized):
    def plan(self, instance, context):
        assert os.environ["HOME"] == {home!r}
        return super().plan(instance, context)
"""


def test_a_sweep_with_actors_on_one_cpu_stays_on_loopback_and_cleans_up(tmp_path):
    require(shutil.which("strace"), "strace is not installed")
    (home := tmp_path / "home").mkdir()
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "homely.py").write_text(HOMELY.format(home=str(home)))
    trace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-qq",
        "-e",
        "trace=bind,connect,sendto",
        "-e",
        "signal=none",
        "-o",
        "calls",
    ]
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        variables = {"HOME": str(home), "TMPDIR": scratch, "MPLCONFIGDIR": str(tmp_path / "fonts")}
        # strace returns only once every descendant has ended.
        done = subprocess.run(
            [*trace, *QUAYFLOW, "sweep", "study.toml", "--out", "out", "--cpus", "1"],
            cwd=tmp_path,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        assert not list(Path(scratch).iterdir())
    assert "identical traces in 1 run" in done.stdout
    assert not list(home.iterdir())
    addresses = re.findall(
        r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', (tmp_path / "calls").read_text()
    )
    assert addresses
    assert set(addresses) <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


def test_ctrl_c_leaves_no_process():
    command = [
        *QUAYFLOW,
        "simulate",
        "open",
        "--agents",
        "2",
        "--containers",
        "100000",
        "--runtime",
        "actors",
    ]
    with in_foreground(command, stderr=subprocess.PIPE, text=True) as process:

        def is_playing(child):
            try:
                return child.cmdline()[:1] == ["ray::Agent.play"]
            except psutil.Error:
                return False

        try:
            wait_for(lambda: any(map(is_playing, descendants(process))))
            family = descendants(process)
        finally:
            os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    wait_for(lambda: are_gone(family), 30)
