#!/usr/bin/env bash
# slurm.sh FOLDER COMMAND...: run COMMAND beside a one-node Slurm that keeps its files in FOLDER.
#
# Slurm listens on every address, so all of it runs in a network namespace with only loopback. The
# process namespace ends the daemons and their jobs with COMMAND, however that ends. Needs root.
set -euo pipefail
if [ $$ != 1 ]; then
    exec unshare --net --mount --pid --uts --fork --kill-child --mount-proc bash "$0" "$@"
fi
folder=$1
shift

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, Slurm cannot resolve a name

mkdir -p "$folder"/{etc,state,spool}
cat >"$folder/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
echo CgroupPlugin=cgroup/v1 >"$folder/etc/cgroup.conf"
mount --bind "$folder/etc" /etc/slurm # jobs do not inherit SLURM_CONF

mungekey --create --keyfile "$folder/munge.key"
munged --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munged.pid" --log-file "$folder/munged.log" \
    --seed-file "$folder/munged.seed" 2>"$folder/munged.err"
slurmctld
slurmd
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format=%t)" = idle ] && break
    sleep 1
done

status=0
"$@" || status=$?
scontrol --oneliner show job >"$folder/jobs.txt"
scontrol shutdown
exit $status
