#!/bin/sh
# A stand-in for Slurm's commands, which are links to it. It runs nothing, and keeps each call and
# script in $MOCK. Every job has the state $MOCK_STATE (default RUNNING), on the cluster that it was
# sent to: the last of a list.
where=${SLURM_CLUSTERS:-local}; out=; array=$SBATCH_ARRAY_INX; before=
[ "${0##*/}" != sbatch ] || where=${SBATCH_CLUSTERS:-$where}
for word in "$@"; do
  case $before in -M|--clusters|--cluster) where=$word;; --output) out=$word;; esac
  case $word in
    --clusters=*|--cluster=*) where=${word#*=};; -M?*) where=${word#-M};; --array=*) array=${word#*=};;
  esac
  before=$word
done
where=${where##*,}
echo "${0##*/} on $where: $*" >> "$MOCK/calls"
case ${0##*/} in
sbatch)
  id=$(( $(ls "$MOCK" | grep -c '\.sh$') + 101 ))
  cat > "$MOCK/$id.sh"
  if [ -n "$array" ]; then seq -f "${id}_%g" "${array%-*}" "${array#*-}"; else echo $id; fi >> "$MOCK/$where.jobs"
  [ -n "$array" ] || echo started > "$(echo "$out" | sed "s/%j/$id/")"
  if [ "$where" = local ]; then echo $id; else echo "$id;$where"; fi;;
squeue) [ ! -f "$MOCK/$where.jobs" ] || sed "s/\$/ ${MOCK_STATE:-RUNNING} N\/A/" "$MOCK/$where.jobs";;
sacct) [ "$where" != local ] || echo "$MOCK_ACCOUNTED";;
scontrol) printf 'MinJobAge = 300 sec\nMaxArraySize = 1001\n';;
sinfo) echo 'main*';;
esac
exit 0
