#!/bin/bash
# A sweep shared over a job array. Each task takes every N-th point, and requeues until done.
#   sbatch jobs/sweep.sbatch jobs/sweep.toml grid
#   sbatch --array=2,4 jobs/sweep.sbatch jobs/sweep.toml grid    # those two tasks' shares again
# A third argument, such as 1-16, gives the indices of the whole array outright.
# Submit from a shell in which your MPI module is loaded and gmcrt is on the PATH.
#SBATCH --job-name=gmcrt
#SBATCH --array=1-4
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=400M
#SBATCH --time=04:00:00
#SBATCH --signal=USR2@120
#SBATCH --requeue
#SBATCH --open-mode=append

job=${1:?give the job file}
output=${2:?give the directory for the results}
low=$SLURM_ARRAY_TASK_MIN high=$SLURM_ARRAY_TASK_MAX count=$SLURM_ARRAY_TASK_COUNT

# Sets first and last, and succeeds if this submission lies within them.
covers() {
    [[ $1 =~ ^([0-9]+)-([0-9]+)$ ]] || return
    first=$((10#${BASH_REMATCH[1]})) last=$((10#${BASH_REMATCH[2]}))
    ((first <= low && high <= last))
}

# A task that is submitted again must take the same share, so the whole array is kept on record.
record=$output/array-indices.txt
if [[ -n ${3:-} ]]; then
    whole=$3
elif [[ -f $record ]] && covers "$(< "$record")"; then
    whole=$first-$last
elif ((high - low + 1 == count && (count > 1 || low <= 1))); then
    whole=$low-$high
else
    whole=1-4 # as in --array above
fi
if ! covers "$whole"; then
    echo "indices $low to $high are not within $whole: give the whole array, such as 1-$high," \
        "as a third argument" >&2
    exit 2
fi
# If the directory cannot be made, gmcrt says why.
{ mkdir "$output"; echo "$whole" > "$record.$SLURM_ARRAY_TASK_ID" &&
    mv "$record.$SLURM_ARRAY_TASK_ID" "$record"; } 2> /dev/null
part=$((SLURM_ARRAY_TASK_ID - first + 1))/$((last - first + 1))
echo "Part $part of the sweep"

# --wait ends the job if a rank dies. Killing at once on a bad exit would hide the status 75.
srun --kill-on-bad-exit=0 --wait=60 \
    gmcrt run "$job" -o "$output" --part "$part"
status=$?

# 75 means that the work so far is saved and more is left.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 100)); then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
