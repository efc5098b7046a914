#!/bin/bash
# Finishes a batch after its array: does whatever the shards left, and writes the combined table.
#
#   sbatch --dependency=afterany:ARRAY_JOB_ID --mem-per-cpu=2G slurm_merge.sbatch RUN.toml
#
# With afterany, not afterok, one bad site or one shard out of time does not hold up the rest.
#SBATCH --job-name=nsev-merge
#SBATCH --output=nsev-merge-%j.log
#SBATCH --open-mode=append
#SBATCH --time=01:00:00
#SBATCH --cpus-per-task=1
#SBATCH --requeue
set -euo pipefail

run_file=${1:?Give the run file: sbatch slurm_merge.sbatch RUN.toml}

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
exec nsev batch --jobs -1 -- "$run_file"
