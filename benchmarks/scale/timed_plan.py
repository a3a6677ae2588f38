"""`roundsman plan` from start to exit, with the time and memory of all its processes."""

import os
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import psutil

from benchmarks.common import support
from roundsman_domain.plan import Plan


@dataclass(frozen=True)
class TimedPlan:
    plan: Plan
    wall_s: float
    cpu_s: float
    peak_gb: float  # resident, summed over the processes and sampled ten times a second


def timed_plan(folder: Path, *options: object, **variables: object) -> TimedPlan:
    """Keywords are environment variables, without `ROUNDSMAN_`."""
    command = support("cities").command_line("-C", folder, "plan", "--json", *options)
    environment = os.environ | {f"ROUNDSMAN_{name}": str(value) for name, value in variables.items()}
    began, before, peak = time.monotonic(), os.times(), 0
    with TemporaryFile() as printed:
        with subprocess.Popen(command, stdout=printed, env=environment) as process:
            parent = psutil.Process(process.pid)
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, sum(one.memory_info().rss for one in (parent, *parent.children())))
                time.sleep(0.1)
        wall_s, after = time.monotonic() - began, os.times()
        if process.returncode:
            raise SystemExit(f"Planning {folder.name} failed.")
        printed.seek(0)
        plan = Plan.model_validate_json(printed.read())
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return TimedPlan(plan, wall_s, cpu_s, peak / 1e9)
