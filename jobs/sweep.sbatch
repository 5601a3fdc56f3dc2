#!/bin/bash
# A sweep shared over a job array. Each task takes every N-th point, and requeues until done.
#   sbatch jobs/sweep.sbatch jobs/sweep.toml grid
# Submit from a shell in which your MPI module is loaded and gmcrt is on the PATH.
#SBATCH --job-name=gmcrt
#SBATCH --array=1-4
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=400M
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

job=${1:?give the job file}
output=${2:?give the directory for the results}
# The array's indices have to be consecutive.
part=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT

# --wait ends the job if a rank dies. Killing at once on a bad exit would hide the status 75.
srun --kill-on-bad-exit=0 --wait=60 \
    gmcrt run "$job" -o "$output" --part "$part"
status=$?

# 75 means that the work so far is saved and more is left.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)); then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
