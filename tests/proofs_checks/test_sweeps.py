"""Sweeps give the same totals on any number of cores, after a kill, and on a cluster."""

import importlib
import json
import signal
import subprocess
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from threading import Timer

import pytest
from distributed import LocalCluster

from crtref import InvalidInputError
from proofs_checks import Claim, Domain, Tuples, sweep
from proofs_checks.engine import workers
from proofs_checks.engine.tallies import count_shard

# a + b is never a multiple of 7: false for 1 pair in 7, first at (0, 7).
# It is slow enough to be interrupted, until there is a file named hurry.
SLOW_CLAIM = """
import os, time
from proofs_checks import Claim, Domain
claim = Claim(
    id="sevens",
    domain=Domain(a=lambda c: range(c.size), b=lambda c: range(1, c.size + 1)),
    hypothesis=lambda c: os.path.exists("hurry") or not time.sleep(0.002),
    predicate=lambda c: (c.a + c.b) % 7,
    size=56,
)
"""
TOTALS = {
    "cases": 56 * 56,
    "met": 56 * 56,
    "failures": 56 * 8,
    "counterexample": {"a": "0", "b": "7"},
}


def totals(output):
    row = json.loads(output)["claims"][0]
    return {key: row[key] for key in TOTALS}


def wait_for_progress(checkpoint):
    for _ in range(3000):
        if checkpoint.exists() and (
            done := json.loads(checkpoint.read_text())["sweeps"]["sevens@56"]["done"]
        ):
            return len(done)
        time.sleep(0.02)
    raise AssertionError("the sweep made no progress")


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("size", [0, 3, 9, 30])
def test_shards_cover_the_domain_once(cores, size):
    domain = Domain(
        t=lambda c: Tuples(range(c.size), (1, 2), "sorted"), x=lambda c: range(sum(c.t))
    )
    claim = Claim(id="c", domain=domain, hypothesis=lambda c: c.x % 2, predicate=lambda c: c.x < 9)
    cases = [(case.t, case.x) for case in domain.cases(size)]
    failing = [case for case in cases if case[1] % 2 and case[1] >= 9]
    tally = sweep(claim, size=size, workers=cores)
    assert (tally.cases, tally.met, tally.failures) == (
        len(cases),
        sum(x % 2 for _, x in cases),
        len(failing),
    )
    assert tally.holds == (size == 3)
    if failing:
        assert tally.counterexample == {"t": list(map(str, failing[0][0])), "x": str(failing[0][1])}


def test_no_case_is_kept():
    claim = Claim(
        id="c", domain=Domain(t=lambda c: Tuples(range(c.size), (3,))), predicate=lambda c: False
    )
    tracemalloc.start()
    assert count_shard(claim, 40).failures == 64_000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Keeping a case would take at least the eight bytes of a pointer.
    assert peak < 4 * 64_000


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_sweep_resumes_to_the_same_totals(cli, tmp_path, stop):
    (tmp_path / "claim.py").write_text(SLOW_CLAIM)
    arguments = [
        "sweep",
        "--file",
        "claim.py",
        "--checkpoint",
        "saved.json",
        "--workers",
        "2",
        "--json",
    ]
    with subprocess.Popen(
        ["crtref", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_for_progress(tmp_path / "saved.json")
        process.send_signal(stop)
        # The pipe closes only when the workers have gone too.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert wait_for_progress(tmp_path / "saved.json") < 256
    (tmp_path / "hurry").touch()
    assert totals(cli(*arguments, status=1).stdout) == TOTALS


def test_a_checkpoint_is_never_mixed_or_overwritten(cli, tmp_path):
    (tmp_path / "claim.py").write_text(SLOW_CLAIM)
    arguments = ["sweep", "--file", "claim.py", "--size", "3", "--checkpoint"]
    cli(*arguments, "saved.json")
    (tmp_path / "claim.py").write_text(SLOW_CLAIM.replace("% 7", "% 2"))
    assert "has changed" in cli(*arguments, "saved.json", status=2).stderr
    assert "an input too" in cli(*arguments, "claim.py", status=2).stderr
    assert "sevens" in (tmp_path / "claim.py").read_text()


def test_a_sweep_in_which_nothing_meets_the_hypothesis_fails(cli):
    assert "vacuous" in cli("sweep", "theorem-3", "--size", "1", status=1).stdout


def test_a_cluster_survives_the_loss_of_a_worker(cli, tmp_path):
    (tmp_path / "claim.py").write_text(SLOW_CLAIM)
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=0, **local) as cluster, ThreadPoolExecutor() as threads:
        address = cluster.scheduler_address
        command = [
            "dask",
            "worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
        ]
        command += [
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--local-directory",
            str(tmp_path),
        ]
        workers = [
            subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            cluster.wait_for_workers(2, timeout=120)
            arguments = [
                "--file",
                "claim.py",
                "--checkpoint",
                "saved.json",
                "--scheduler",
                address,
                "--json",
            ]
            running = threads.submit(cli, "sweep", *arguments, status=1)
            assert wait_for_progress(tmp_path / "saved.json") < 256
            workers[0].kill()
            (tmp_path / "hurry").touch()
            assert totals(running.result().stdout) == TOTALS
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.parametrize("is_sealed", [True, False])
@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: entry.update(done=[]),
        lambda entry: entry.update(done=entry["done"][::2]),
        lambda entry: entry.update(done=[*entry["done"], 0]),
        lambda entry: entry.update(done="all"),
        lambda entry: entry["tally"].update(cases="9"),
        lambda entry: entry["tally"].update(failures=1),
        lambda entry: entry["tally"].pop("met"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_kept(tmp_path, damage, is_sealed):
    claim = Claim(id="c", domain=Domain(n=lambda c: range(c.size)), predicate=lambda c: True)
    path = tmp_path / "saved.json"
    sweep(claim, size=300, workers=1, checkpoint=path)
    saved = json.loads(path.read_text())
    damage(saved["sweeps"]["c@300"])
    path.write_text(text := json.dumps(saved if is_sealed else saved | {"sha256": {}}))
    with pytest.raises(InvalidInputError, match="not a sound checkpoint"):
        sweep(claim, size=300, workers=1, checkpoint=path)
    assert path.read_text() == text


def test_workers_of_a_fork_server_end_with_a_killed_parent(tmp_path):
    (tmp_path / "claim.py").write_text(SLOW_CLAIM)
    script = "import multiprocessing as m; m.set_start_method('forkserver');"
    script += "from crtref.cli import main; main()"
    command = ["python", "-c", script, "sweep", "--file", "claim.py", "--checkpoint", "saved.json"]
    with subprocess.Popen(
        [*command, "--workers", "2"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        wait_for_progress(tmp_path / "saved.json")
        process.kill()
        # The pipe closes only when the workers have gone too.
        assert process.communicate(timeout=60)[0] == b""


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["no workers", "ModuleNotFoundError", "the cluster at"])
def test_trouble_with_a_cluster_is_no_failed_claim(trouble, monkeypatch):
    monkeypatch.setattr(workers, "_CLUSTER_PATIENCE_SECONDS", 1)

    class NeedsAModule:
        def __reduce__(self):
            return importlib.import_module, ("only_on_the_client",)

    needed = NeedsAModule() if trouble == "ModuleNotFoundError" else None
    claim = Claim(id="c", domain=Domain(n=lambda c: range(c.size)), predicate=lambda c: [needed])
    local = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": None,
        "processes": False,
    }
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=int(bool(needed)), **local) as cluster:
        if trouble == "the cluster at":
            monkeypatch.setattr(workers, "_CLUSTER_PATIENCE_SECONDS", 3)
            Timer(0.5, cluster.close).start()
        with pytest.raises(InvalidInputError, match=trouble):
            sweep(claim, scheduler=cluster.scheduler_address)
