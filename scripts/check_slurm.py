"""Run sweeps on a Slurm cluster of one node, cancel a job midway, and compare with local runs.

    apt-get install slurmctld slurmd slurm-client
    pip install dask-jobqueue
    python scripts/check_slurm.py [NAME OF A SWEEP]...

Run it as root, on a machine with no other users: its Slurm asks nobody for credentials. It starts
and stops daemons of its own, which listen on the loopback address only. Their configuration and
state, and 2 GB of results, are in a temporary folder.
"""

import contextlib
import getpass
import ipaddress
import os
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import xarray as xr
from dask.distributed import Client
from dask_jobqueue import SLURMCluster

import ribsweep as rs
from ribsweep.engine.blocks import BLOCK_POINTS

SWEEPS = {
    "forward": """
model = "tube"
outputs = ["f_darcy"]

[inputs]
p_h = { start = 4, stop = 20, num = 1000 }
h_L = { start = 0.01, stop = 0.2, num = 1000 }
h_b = 1
Re = { start = 1e4, stop = 1e7, num = 100, scale = "log" }
""",
    "unknown": """
model = "tube"
outputs = ["mass_flow", "f_darcy"]

[inputs]
method = "pooled"
p_h = { start = 4, stop = 20, num = 1000 }
h_L = { start = 0.01, stop = 0.2, num = 1000 }
h_b = { start = 0.5, stop = 2, num = 20 }
diameter = "20 mm"
length = "2 m"
fluid = "Water"
temperature = "40 degC"
mass_flow = { start = 0.05, stop = 2, such_that = "pressure_drop = 0.3 bar" }
""",
}
CONFIGURATION = """
ClusterName=ribsweep
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
NodeName={host} NodeAddr={address} CPUs=2 RealMemory=8000
PartitionName=all Nodes={host} Default=YES State=UP
"""


def say(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def wait_until(is_done, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not is_done():
        if time.monotonic() > deadline:
            sys.exit(f"Waited {seconds} s in vain for {what}.")
        time.sleep(0.1)


def free_ports(address):
    with socket.create_server((address, 0)) as one, socket.create_server((address, 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


@contextlib.contextmanager
def slurm(folder):
    """Yields the address at which the daemons listen, which Slurm takes from the host's name."""
    address = socket.gethostbyname(socket.gethostname())
    if not ipaddress.ip_address(address).is_loopback:
        sys.exit(f"This machine's name resolves to {address}, where others could reach Slurm.")
    host, user, ports = socket.gethostname().split(".")[0], getpass.getuser(), free_ports(address)
    path = folder / "slurm.conf"
    path.write_text(
        CONFIGURATION.format(host=host, address=address, ports=ports, user=user, folder=folder)
    )
    os.environ["SLURM_CONF"] = str(path)
    for name in ("state", "spool"):
        (folder / name).mkdir()
    with contextlib.ExitStack() as stack:
        for name in ("slurmctld", "slurmd"):
            daemon = subprocess.Popen([name, "-D"], stderr=subprocess.DEVNULL)
            stack.enter_context(daemon)
            stack.callback(daemon.terminate)
        wait_until(lambda: say("sinfo", "--noheader", "--format=%t") == ["idle"], "the node")
        try:
            yield address
        finally:  # a job would outlive the daemons
            say("scancel", "--partition=all")
            wait_until(lambda: not say("squeue", "--noheader"), "the jobs to end")


def open_cluster(address, folder):
    return SLURMCluster(
        cores=1,
        processes=1,
        memory="3GB",
        walltime="00:30:00",
        log_directory=str(folder),
        local_directory=str(folder),
        scheduler_options={"host": address, "dashboard_address": f"{address}:0"},
        worker_extra_args=["--host", address, "--dashboard-address", f"{address}:0"],
    )


def run_and_lose_a_job(sweep, output, blocks, cluster):
    cluster.scale(jobs=2)
    with ThreadPoolExecutor(1) as thread, Client(cluster) as client:
        client.wait_for_workers(2, timeout=120)
        run = thread.submit(rs.run, sweep, output, scheduler=client)
        wait_until(lambda: run.done() or cluster.scheduler.n_tasks > blocks / 2, "progress", 900)
        say("scancel", say("squeue", "--noheader", "--format=%i")[0])
        wait_until(lambda: len(cluster.scheduler.workers) == 1, "the cancelled worker to leave")
        was_midway = not run.done()
        run.result().close()
    if not was_midway:
        sys.exit("The run ended before its job was cancelled.")


def check(name, address, folder):
    local, remote = folder / "local.zarr", folder / "slurm.zarr"
    with rs.run(SWEEPS[name], local) as result:
        points = result.status.size
    with open_cluster(address, folder) as cluster:
        run_and_lose_a_job(SWEEPS[name], remote, points / BLOCK_POINTS, cluster)
    with xr.open_zarr(local) as expected, xr.open_zarr(remote) as found:
        if not found.identical(expected):
            sys.exit(f"{name}: the cluster's result differs from the local one.")
        solved = int(found.f_darcy.count())
    print(f"{name}: {points:,} points, {solved:,} of them solved, equal the local run's")


if __name__ == "__main__":
    print(*say("slurmd", "-V"))
    with tempfile.TemporaryDirectory() as top, slurm(Path(top)) as address:
        for name in sys.argv[1:] or SWEEPS:
            with tempfile.TemporaryDirectory(dir=top) as folder:
                check(name, address, Path(folder))
