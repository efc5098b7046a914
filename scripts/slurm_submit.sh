#!/bin/bash
# Submits a batch as a Slurm job array, and a merge job that waits for it.
# Options after SHARDS go to sbatch, for both jobs; --array and --dependency for the array alone.
#
#   slurm_submit.sh RUN.toml 50 --account=waves --cpus-per-task=4 --mem=8G --time=00:30:00
#   slurm_submit.sh RUN.toml 50 --array=0-49%10    # ten shards at a time; or just --array=%10
set -euo pipefail

refuse() {
    echo "$1" >&2
    exit 2
}

if (($# < 2)) || [[ ! $2 =~ ^[1-9][0-9]{0,5}$ ]]; then
    refuse "Usage: $0 RUN.toml SHARDS [SBATCH OPTION...], where SHARDS is a count such as 50"
fi
run_file=$1 shards=$2
shift 2
[[ $run_file == /* ]] || run_file=$PWD/$run_file  # --chdir must not lose it
scripts=$(dirname -- "${BASH_SOURCE[0]}")

indices=${SBATCH_ARRAY_INX:-} both=() array_only=()
unset SBATCH_ARRAY_INX
# sbatch refuses two kinds of memory option, so the default is given only if there is no other.
has_memory=${SBATCH_MEM_PER_NODE:-}${SBATCH_MEM_PER_CPU:-}${SBATCH_MEM_PER_GPU:-}
while (($#)); do
    option=$1
    shift
    # sbatch takes a value as the next word too, and any unique start of an option's name.
    case $option in
        -a | -d | -M | --ar* | --dep* | --clusters | --cluster)
            if [[ $option != *=* ]]; then
                (($#)) || refuse "$option needs a value."
                [[ $option == --* ]] && option+="=$1" || option+=$1
                shift
            fi
            ;;
    esac
    case $option in
        --ar*=*) indices=${option#*=} ;;
        -a?*) indices=${option#-a} ;;
        -d?* | --dep*=* | -M?* | --clusters=* | --cluster=*) array_only+=("$option") ;;
        --mem | --mem=* | --mem-per-*) has_memory=yes both+=("$option") ;;
        *) both+=("$option") ;;
    esac
done
[[ $has_memory ]] || both+=(--mem-per-cpu=2000M)

[[ ${indices%%\%*} ]] || indices=0-$((shards - 1))$indices
range='[0-9]{1,9}(-[0-9]{1,9}(:[0-9]+)?)?'
if [[ ! $indices =~ ^$range(,$range)*(%[0-9]+)?$ ]]; then
    refuse "--array cannot be '$indices': give shards as in 0-$((shards - 1))%10, or 7,12."
fi
IFS=, read -ra ranges <<<"${indices%%\%*}"
for range in "${ranges[@]}"; do
    range=${range%%:*}
    if ((10#${range##*-} >= shards)); then
        refuse "--array cannot be '$indices': $shards shards are numbered 0 to $((shards - 1))."
    fi
done

# A mistake in the run file should show now, not in every job after a wait in the queue.
nsev batch --status -- "$run_file" | tail -n 1

# --parsable prints ID or ID;CLUSTER.
IFS=';' read -r array cluster <<<"$(
    sbatch --parsable "${both[@]}" ${array_only[@]+"${array_only[@]}"} --array="$indices" \
        "$scripts/slurm_array.sbatch" "$run_file" "$shards"
)"
[[ $array ]] || refuse "sbatch did not queue the array. Nothing was submitted."
echo "Submitted array job $array${cluster:+ on cluster $cluster}."

# A job can wait only for one on its own cluster.
if ! merge=$(sbatch --parsable "${both[@]}" ${cluster:+"--clusters=$cluster"} \
    --dependency="afterany:$array" "$scripts/slurm_merge.sbatch" "$run_file"); then
    cancel=(scancel ${cluster:+"--clusters=$cluster"} "$array")
    "${cancel[@]}" || refuse "The merge job was refused, and array job $array is still queued.
Cancel it with: ${cancel[*]}
Or let it run, and then finish with: nsev batch $(printf %q "$run_file")"
    refuse "The merge job was refused, so array job $array was cancelled. Mend that, and submit again."
fi
echo "Submitted merge job ${merge%%;*}${cluster:+ on cluster $cluster}."
