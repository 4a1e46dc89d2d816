#!/bin/busybox sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=dash
# The first process of both guests in reboot.py. ROLE comes from the kernel's command line.
# /out is shared with the host and with the other guest, and is the switch's only lasting disk.
set -eu
export PATH=/tools:/usr/local/bin:/usr/bin:/usr/sbin:/applets TERM=dumb
PORTS="Ethernet0 Ethernet4 Ethernet8 Ethernet12"

boot() {
    /bin/busybox mkdir -p /applets /proc /sys /dev /job /out /boot /run/redis /var/lib
    /bin/busybox --install -s /applets
    mount -t proc proc /proc
    mount -t sysfs sys /sys
    mount -t devtmpfs dev /dev
    for module in /modules/*; do insmod "$module"; done
    mount -t 9p -o trans=virtio,version=9p2000.L job /job
    mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000 out /out
    until stty -F /dev/hvc0 >/dev/null; do sleep 0.1; done
    exec </dev/hvc0 >/dev/hvc0 2>&1
    stty raw -echo
    printf '\0ready\n'
    read -r _
    trap 'echo $? >/job/status; touch "/out/$ROLE.ended"; reboot -f' EXIT

    echo 1 >/proc/sys/net/ipv6/conf/all/disable_ipv6
    echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
    number=0
    for port in $PORTS; do
        echo "link set eth$number name $port"
        number=$((number + 1))
    done | /sbin/ip -batch -
}

# Waits for a command to succeed. The limit is generous, as the host may be slow.
await() {
    for _ in $(seq 300); do
        if "$@" >/dev/null 2>&1; then return; fi
        [ ! -e /out/partner.ended ] || break
        sleep 1
    done
    echo "Gave up waiting for: $*"
    exit 1
}

show() {
    printf '\n# %s\n' "$*"
    "$@"
}

partner() {
    /sbin/ip -batch - <<END
link add slow address 02:00:00:00:00:02 up type bond mode 802.3ad miimon 100
link set Ethernet0 master slow
link set Ethernet4 master slow
address add 10.0.1.2/24 dev slow
END
    teamd -d -t fast -c '{"hwaddr": "02:00:00:00:00:03", "ports": {"Ethernet8": {}, "Ethernet12": {}},
                          "runner": {"name": "lacp", "fast_rate": true}}'
    /sbin/ip link set fast up
    /sbin/ip address add 10.0.2.2/24 dev fast
    until [ -e /out/switch.ended ]; do sleep 2; done
}

redis() {
    redis-cli -s /run/redis/redis.sock "$@"
}

start_redis() {
    mkdir -p /out/disk/warmboot /out/disk/teamd
    ln -s /out/disk/warmboot /var/warmboot
    ln -s /out/disk/teamd /var/lib/teamd
    redis-server --port 0 --unixsocket /run/redis/redis.sock --save '' --dir /out/disk \
        --notify-keyspace-events AKE >/out/redis.log &
    await redis -e dbsize
}

start_daemons() {
    for port in $PORTS; do echo "hset PORT_TABLE|$port state ok"; done | redis -n 6 >/dev/null
    teamsyncd 2>>/out/daemons.log &
    teammgrd 2>>/out/daemons.log &
}

configure() {
    for port in $PORTS; do echo "hset PORT|$port admin_status up mtu 1500"; done
    echo "hset DEVICE_METADATA|localhost mac 02:00:00:00:00:01"
    echo "hset PORTCHANNEL|PortChannel1 admin_status up mtu 1500 lacp_key auto"
    echo "hset PORTCHANNEL|PortChannel2 admin_status up mtu 1500 lacp_key auto fast_rate true"
    for member in 1\|Ethernet0 1\|Ethernet4 2\|Ethernet8 2\|Ethernet12; do
        echo "hset PORTCHANNEL_MEMBER|PortChannel$member NULL NULL"
    done
}

# Under emulation, to unpack and checksum a kernel would take most of the partner's timeout.
install_kernel() {
    ln -s /out/vmlinux "/boot/vmlinuz-$(uname -r)"
    ln -s /out/initrd "/boot/initrd.img-$(uname -r)"
    mkdir /tools
    cat >/tools/kexec <<'END'
#!/applets/sh
[ "$1" != --load ] || set -- "$@" --kexec-syscall --no-checks --args-linux
exec /sbin/kexec "$@"
END
    chmod +x /tools/kexec
}

all_forward() {
    [ "$(teamwarm metrics | grep -cE '^teamd_lacp_(actor|partner)_state.* 6[13]$')" = 8 ] &&
        teamwarm check
}

reach_partner() {
    for lag in 1 2; do
        /sbin/ip address add "10.0.$lag.1/24" dev "PortChannel$lag"
        await ping -c 1 -W 2 "10.0.$lag.2"
    done
    echo "The partner answers a ping over each LAG."
}

before_reboot() {
    start_redis
    configure | redis -n 4 >/dev/null
    start_daemons
    install_kernel
    await all_forward
    reach_partner

    # In orchagent's place. Nothing consumes after this, so any later write stays to be seen.
    for table in LAG_TABLE LAG_MEMBER_TABLE PORT_TABLE; do
        redis --eval /out/pop.lua , "$table" 128 >/dev/null
    done
    redis --eval /out/dump.lua >/out/appl-before.json
    show teamwarm reboot --yes
    exit 1
}

after_reboot() {
    echo "(The next kernel has booted.)"
    # However fast the host, stay away for longer than the fast rate's usual timeout.
    until [ "$(cut -d . -f 1 /proc/uptime)" -ge 4 ]; do sleep 0.5; done
    start_redis
    start_daemons
    show teamwarm finalize
    sleep 4 # Longer than the fast timeout, and than probation.
    reach_partner
    show teamwarm status
    redis --eval /out/dump.lua >/out/appl-after.json
}

[ "$0" = /init ] || return 0 # A test has another first process, which uses the functions.
boot
cat /proc/sys/kernel/random/boot_id >>"/out/$ROLE.boots"
if [ "$ROLE" = partner ]; then
    partner
elif [ "${SONIC_BOOT_TYPE-}" = warm ]; then
    after_reboot
else
    before_reboot
fi
