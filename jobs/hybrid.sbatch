#!/bin/bash
# One run on a few ranks with several threads each. It requeues itself until it is done.
#   sbatch jobs/hybrid.sbatch cloud.toml cloud.h5
# Submit from a shell in which your MPI module is loaded and gmcrt is on the PATH.
#SBATCH --job-name=gmcrt
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=400M
#SBATCH --time=04:00:00
#SBATCH --signal=USR2@120
#SBATCH --requeue
#SBATCH --open-mode=append

job=${1:?give the job file}
output=${2:?give the result file}

# --wait ends the job if a rank dies. Killing at once on a bad exit would hide the status 75.
# Some versions of srun do not inherit --cpus-per-task.
srun --kill-on-bad-exit=0 --wait=60 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    gmcrt run "$job" -o "$output" --threads "$SLURM_CPUS_PER_TASK"
status=$?

# 75 means that the work so far is saved and more is left.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
