"""The share that jobs/sweep.sbatch gives each task. An `srun` that prints stands in for Slurm's."""

import re
from pathlib import Path

import pytest

from support import processes

SCRIPT = Path(__file__).parents[2] / "jobs/sweep.sbatch"


@pytest.fixture
def submit(tmp_path):
    srun = tmp_path / "srun"
    srun.write_text('#!/bin/sh\necho "$@"\n')
    srun.chmod(0o755)

    def parts(indices, *more):
        array = {"MIN": min(indices), "MAX": max(indices), "COUNT": len(indices)}
        found = []
        for index in indices:
            variables = {
                f"SLURM_ARRAY_TASK_{k}": str(v) for k, v in (array | {"ID": index}).items()
            }
            path = f"{tmp_path}:{processes.environment()['PATH']}"
            command = ["bash", SCRIPT, "job.toml", "my grid", *more]
            done = processes.run(*command, cwd=tmp_path, PATH=path, **variables)
            found.append(
                done.stderr if done.returncode else re.search(r"--part (\S+)", done.stdout)[1]
            )
        return found

    return parts


@pytest.mark.parametrize(
    ("indices", "parts"),
    [
        ([0, 1], ["1/2", "2/2"]),
        ([5, 6, 7], ["1/3", "2/3", "3/3"]),
        ([1], ["1/1"]),
        ([3], ["3/4"]),
        ([2, 4], ["2/4", "4/4"]),
    ],
)
def test_a_first_submission(submit, indices, parts):
    assert submit(indices) == parts


@pytest.mark.parametrize("whole", [range(1, 5), range(6)])
@pytest.mark.parametrize("again", [[1], [3], [2, 4], [1, 2]])
def test_tasks_submitted_again_take_the_same_shares(submit, whole, again):
    shares = dict(zip(whole, submit(whole), strict=True))
    assert submit(again) == [shares[index] for index in again]


def test_a_larger_array_or_a_third_argument_shares_afresh(submit):
    submit([1, 2])
    assert submit([1, 2, 3]) == ["1/3", "2/3", "3/3"]
    assert submit([1, 2], "1-2") == ["1/2", "2/2"]
    assert submit([9], "1-16") == ["9/16"]


def test_indices_of_an_unknown_array_are_refused(submit):
    assert all("as a third argument" in said for said in submit([2, 9]))
