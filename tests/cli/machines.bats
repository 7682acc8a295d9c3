#!/usr/bin/env bats
# The manual's recipe for several machines, with a local worker and over ssh. The server is the
# test's own, on the loopback address, and takes only a key that the test makes.

load common

SSHD=/usr/sbin/sshd

setup() {
    common_setup
    export PARALLEL_HOME=$BATS_TEST_TMPDIR/parallel
    mkdir "$PARALLEL_HOME" corpus
    for i in $(seq 10 34); do
        if ((i % 10 < 4)); then echo '<r/>'; else printf '<r><v>%s,\nx</v><v/></r>' "$i"; fi >"corpus/$i.xml"
    done
    find corpus -name '*.xml' | LC_ALL=C sort >files
}

teardown() {
    [[ ! -s sshd.pid ]] || kill "$(<sshd.pid)"
}

# Leaves a client's configuration for the host `worker` in ssh_config.
start_sshd() {
    ssh-keygen -q -t ed25519 -N '' -f host_key
    ssh-keygen -q -t ed25519 -N '' -f user_key
    ((EUID != 0)) || mkdir -p /run/sshd # where a server run by root confines its children
    local port environment=("PATH=$BATS_TEST_TMPDIR/bin:/usr/bin:/bin" "HOME=$BATS_TEST_TMPDIR"
        "LD_LIBRARY_PATH=${LD_LIBRARY_PATH:-}")
    port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
    lines "ListenAddress 127.0.0.1:$port" "HostKey $PWD/host_key" "PidFile $PWD/sshd.pid" \
        "AuthorizedKeysFile $PWD/user_key.pub" 'AuthenticationMethods publickey' 'StrictModes no' \
        "SetEnv ${environment[*]}" >sshd_config
    "$SSHD" -f sshd_config -E "$PWD/sshd.log" 3>&-
    echo "[127.0.0.1]:$port $(<host_key.pub)" >known_hosts
    lines 'Host worker' 'HostName 127.0.0.1' "Port $port" "IdentityFile $PWD/user_key" \
        'IdentitiesOnly yes' "UserKnownHostsFile $PWD/known_hosts" 'BatchMode yes' \
        'KexAlgorithms curve25519-sha256' >ssh_config
    for _ in $(seq 100); do
        [[ -s sshd.pid ]] && return
        sleep 0.1
    done
    cat sshd.log >&2
    return 1
}

run_shards() {
    parallel --sshloginfile hosts --workdir . -N 5 --joblog jobs.log --resume-failed \
        --results 'out/{#}.rows' 'xpq -j 1 -H --csv //v -F . {} || [ $? = 1 ]' :::: files >/dev/null
}

# One of the five shards fails. The second run must repeat that one alone.
fail_and_resume() {
    mv corpus/27.xml good
    echo '<r>' >corpus/27.xml
    run ! run_shards
    same "$(awk -F '\t' 'NR > 1 && $7 != 0 { print $1 }' jobs.log)" 4
    mv good corpus/27.xml
    run_shards
    same "$(sed 1d jobs.log | wc -l)" 6
    wanted=$(answer --csv //v -F . corpus)
    same "$(seq -f out/%g.rows 5 | xargs awk 'FNR > 1 || NR == 1' | cksum)" "$wanted"
}

@test "shards on this machine add up to one xpq, also after a failure and a resumption" {
    echo : >hosts
    fail_and_resume
}

@test "so do shards run over ssh" {
    [[ -x $SSHD ]] || skip 'there is no sshd'
    start_sshd
    export PARALLEL_SSH="ssh -F $PWD/ssh_config"
    echo 2/worker >hosts
    fail_and_resume
    same "$(sed 1d jobs.log | cut -f 2 | sort -u)" worker
    (($(grep -c 'Accepted publickey' sshd.log) >= 6))
}
