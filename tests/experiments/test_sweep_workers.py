"""The same sweep in one process, in several, and on a Dask cluster gives the same bits."""

import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import nomamec as nm
from nomamec.experiments.sweeping import workers
from nomamec.model.presets import Preset

BOOK = Path(__file__).parents[2] / "book"
pytestmark = pytest.mark.filterwarnings("ignore:some draws gave no plan")


def fussy(scenario):
    if scenario.gains[0] > scenario.gains[1]:
        raise RuntimeError("the first user is the stronger")
    return nm.solve(scenario.replace(max_cpu_frequency=1e9, max_power=30))


def report(scenario):
    raise RuntimeError(f"{os.getpid()} {max(pool['num_threads'] for pool in threadpool_info())}")


sweep = partial(nm.sweep, "users", [2, 4], progress=False)
mixed = partial(sweep, ["exact", "tdma", fussy], draws=8, preset="calibrated", binary=True)


@pytest.fixture(scope="module")
def alone():
    result = mixed()
    assert {row["status"] for row in result.rows} == {"ok", "failed", "infeasible"}
    return result


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def processes_and_threads(**options):
    reports = [row["message"].split()[1:] for row in sweep(report, draws=4, **options).rows]
    return {int(pid) for pid, _ in reports}, {int(threads) for _, threads in reports}


def test_one_process_uses_one_blas_thread_and_puts_the_limit_back():
    sweep("exact", draws=1)
    with threadpool_limits(2):
        before = threadpool_info()
        assert processes_and_threads() == ({os.getpid()}, {1})
        assert threadpool_info() == before


@pytest.mark.parametrize("jobs", [3, 2])
def test_any_number_of_processes_gives_the_same_result(jobs, alone):
    assert mixed(jobs=jobs) == alone


def test_workers_are_other_processes_with_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    processes, threads = processes_and_threads(jobs=2)
    assert os.getpid() not in processes and threads == {1}


def test_workers_see_a_module_and_a_preset_as_they_are_now(tmp_path, monkeypatch):
    source = "import nomamec as nm\nSCALE = 1\ndef scaled(s): return nm.solve(s.replace(weights=SCALE))"
    (tmp_path / "sweep_methods.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("sweep_methods")
    monkeypatch.setitem(nm.PRESETS, "mine", Preset(-70, fields=nm.PRESETS["paper"].fields))
    run = partial(sweep, module.scaled, draws=2, preset="mine")
    before = run(jobs=2)
    module.SCALE = 2
    assert run(jobs=2) == run() != before


def test_a_method_that_cannot_travel_is_named():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent.*lock"):
        sweep(lambda scenario: lock, jobs=2)


def test_a_cluster_gives_the_same_result(client, alone, tmp_path):
    mixed(draws=3, checkpoint=tmp_path / "begun")
    assert mixed(client=client, checkpoint=tmp_path / "begun") == alone
    own = {"scenarios": [nm.draw_scenario(seed=seed) for seed in range(3)]}
    assert sweep("exact", client=client, **own) == sweep("exact", **own)


def test_the_cluster_script_in_the_book_gives_the_same_rows_as_one_process(client, tmp_path):
    cells = json.loads((BOOK / "16-your-own-data.ipynb").read_text(encoding="utf-8"))["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    [script] = re.findall(r"```python\n(.*?)```", prose, re.DOTALL)
    (tmp_path / "on_cluster.py").write_text(script, encoding="utf-8")
    shutil.copytree(BOOK / "examples", tmp_path / "examples")

    def tasks_done():
        return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    before = tasks_done()
    subprocess.run([sys.executable, "on_cluster.py", client.scheduler.address], cwd=tmp_path, check=True, timeout=600)
    assert 0 < tasks_done() - before <= 100  # the cluster did the 200 tasks, in batches

    scenario = nm.load_scenario(BOOK / "examples/one-draw.toml")
    stack = nm.load_draws(BOOK / "examples/draws.mat", "H", axes="antennas, users, draws")
    result = nm.load_sweep(tmp_path / "sweep.csv")
    own = [scenario.replace(channels=channels) for channels in stack]
    assert result == nm.sweep("task_bits", result.values, ["exact", "tdma"], scenarios=own, progress=False)


def test_a_cluster_does_the_work_with_one_blas_thread(client):
    def threads_in_the_workers():
        return set(client.run(lambda: max(pool["num_threads"] for pool in threadpool_info())).values())

    client.run(lambda: bool(threadpool_limits(2)))
    assert threads_in_the_workers() == {2}
    processes, threads = processes_and_threads(client=client)
    assert processes <= set(client.run(os.getpid).values()) and threads == {1}
    assert threads_in_the_workers() == {2}


def test_a_cluster_with_other_code_or_with_jobs_is_refused(client, monkeypatch):
    with pytest.raises(ValueError, match="not both"):
        sweep("exact", client=client, jobs=2)
    monkeypatch.setattr(workers, "__version__", "newer")
    with pytest.raises(ValueError, match="another version of nomamec"):
        sweep("exact", client=client, draws=1)
