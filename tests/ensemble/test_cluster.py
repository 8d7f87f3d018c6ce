"""Real Dask clusters, which these tests start on the loopback interface."""

import socket
import sys
from pathlib import Path

import pytest

import attsim
from attsim.ensemble.campaign import Campaign
from attsim.ensemble.store import ChunkStore
from attsim.ensemble.tally import Tally

distributed = pytest.importorskip("distributed")


def local_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        threads_per_worker=1,
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
        **options,
    )


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(Campaign, "largest_chunk", 32)


def test_a_worker_killed_midway_loses_and_repeats_no_member(
    command, write_scenario, tables, monkeypatch, small_chunks
):
    import psutil  # which Dask needs too

    write_scenario(runs=800, control={"type": "pd", "kp": 2, "kd": 3, "period": 0.25})
    command("-o", "local")
    received, killed, add = [], [], Tally.add
    with local_cluster(n_workers=2, processes=True) as cluster:

        def add_and_kill(tally, chunk):
            received.extend(chunk.members)
            add(tally, chunk)
            holders = [
                address
                for address, worker in list(cluster.scheduler.workers.items())
                if worker.processing or worker.has_what
            ]
            if tally.count > 200 and holders and not killed:
                nanny = next(n for n in cluster.workers.values() if n.worker_address == holders[0])
                psutil.Process(nanny.pid).kill()
                killed.append(tally.count)

        monkeypatch.setattr(Tally, "add", add_and_kill)
        assert command("-o", "out", "--scheduler", cluster.scheduler_address).status == 0
    assert killed[0] < 800
    assert sorted(received) == list(range(800))
    assert tables("out") == tables("local")


def test_a_client_is_left_open(scenario, assert_same):
    loaded = scenario({"runs": 30, "vary": {"initial.attitude": {"any": True}}})
    with local_cluster(n_workers=1, processes=False) as cluster, cluster.get_client() as client:
        result = attsim.simulate_ensemble(loaded, scheduler=client)
        assert client.submit(abs, -1).result() == 1
    assert_same(result, attsim.simulate_ensemble(loaded))


def test_a_campaign_that_loses_its_scheduler_is_finished_locally(
    command, tables, monkeypatch, small_chunks
):
    command("-o", "local")
    save = ChunkStore.save
    with local_cluster(n_workers=1, processes=False) as cluster, monkeypatch.context() as patch:
        patch.setattr(ChunkStore, "save", lambda *given: (save(*given), cluster.close()))
        ended = command("-o", "out", "--scheduler", cluster.scheduler_address)
    assert ended.status == 3
    assert "lost the Dask scheduler" in ended.err
    assert not Path("out/summary.json").exists()
    assert "Resuming" in command("-o", "out", "--resume").err
    assert tables("out") == tables("local")


def without_attsim(*arguments):
    raise ModuleNotFoundError("No module named 'attsim'")


def test_a_worker_without_attsim_is_named(command, monkeypatch):
    monkeypatch.setattr("attsim.ensemble.campaign.simulate_members", without_attsim)
    monkeypatch.setattr(Campaign, "varies_duration", True)  # so that this side runs no member
    with local_cluster(n_workers=1, processes=False) as cluster:
        ended = command("--scheduler", cluster.scheduler_address)
    assert ended.status == 2
    assert "Install attsim" in ended.err


def test_a_scheduler_that_does_not_answer_is_bad_input(command, monkeypatch):
    monkeypatch.setattr("attsim.ensemble.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        ended = command("--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert ended.status == 2
    assert "no Dask scheduler answered" in ended.err
    assert not Path("outputs").exists()


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ended = command("--scheduler", "unused")
    assert ended.status == 2
    assert "`dask` extra" in ended.err


def out_of_space(*arguments):
    raise OSError(28, "No space left on device")


def test_a_workers_own_oserror_is_not_taken_for_a_lost_scheduler(command, monkeypatch):
    monkeypatch.setattr("attsim.ensemble.campaign.simulate_members", out_of_space)
    monkeypatch.setattr(Campaign, "varies_duration", True)
    with local_cluster(n_workers=1, processes=False) as cluster:
        ended = command("--scheduler", cluster.scheduler_address)
    assert ended.status == 3
    assert "a Dask worker failed" in ended.err
    assert "No space left" in ended.err


def test_a_python_torque_reaches_workers_in_other_processes(scenario, assert_same):
    loaded = scenario({"runs": 20, "vary": {"initial.rate": {"normal": 0.1}}})
    with local_cluster(n_workers=1, processes=True) as cluster:
        for torque in (lambda s: -0.4 * s.w, lambda t, q, w: [0, 0, -float(w[2])]):
            result = attsim.simulate_ensemble(loaded, torque=torque, scheduler=cluster)
            assert_same(result, attsim.simulate_ensemble(loaded, torque=torque))


def test_a_cluster_gives_the_same_verdict(small_chunks):
    scenario = {
        "body": {"inertia": [2, 3, 4]},
        "time": {"duration": 5},
        "metrics": {"spin": {"of": "w[2]", "take": "rms", "at_most": 0.5}},
        "ensemble": {"runs": 80, "vary": {"initial.rate": {"normal": 0.5}}},
    }
    here = attsim.simulate_ensemble(scenario)
    with local_cluster(n_workers=1, processes=False) as cluster:
        there = attsim.simulate_ensemble(scenario, scheduler=cluster)
    assert there.metrics["spin"].tolist() == here.metrics["spin"].tolist()
    assert there.summary["requirements"] == here.summary["requirements"]
