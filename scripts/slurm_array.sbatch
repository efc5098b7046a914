#!/bin/bash
# One shard of a batch, as one job of an array. slurm_submit.sh submits it with its merge job.
#
#   sbatch --array=0-49 --mem-per-cpu=2G slurm_array.sbatch RUN.toml       # all 50 shards
#   sbatch --array=7,12 --mem-per-cpu=2G slurm_array.sbatch RUN.toml 50    # two of them again
#
# Memory is not set here, since sbatch would refuse --mem beside it.
# nsev must be on the PATH: activate its environment before you submit, or load it below.
#SBATCH --job-name=nsev
#SBATCH --output=nsev-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --time=01:00:00
#SBATCH --cpus-per-task=1
#SBATCH --requeue
set -euo pipefail

run_file=${1:?Give the run file: sbatch --array=0-49 slurm_array.sbatch RUN.toml}
shard=${SLURM_ARRAY_TASK_ID:?Submit this as an array: sbatch --array=0-49}
shards=${2:-$SLURM_ARRAY_TASK_COUNT}

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
exec nsev batch --jobs -1 --shard "$shard/$shards" -- "$run_file"
