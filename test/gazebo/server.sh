#!/bin/sh
# Runs FOLDER/classic.sdf in headless Gazebo Classic. Usage: server.sh CACHE FOLDER, as root.
# Gazebo listens on every interface, so it gets a network with loopback only. It also gets its own
# process tree, X server included, which ends when this process is killed.
set -eu

exec unshare --net --ipc --mount --pid --fork --kill-child sh -euc '
    root=$1/gazebo-classic
    ip link set lo up
    mount -t proc proc "$root/proc"
    mount -t tmpfs tmpfs "$root/tmp"
    mount --bind "$2" "$root/mnt"
    exec chroot "$root" env -i --chdir=/mnt PATH=/usr/bin:/bin HOME=/tmp \
        REAL_TIME_FACTOR="${REAL_TIME_FACTOR:-1}" LIBGL_ALWAYS_SOFTWARE=1 LP_NUM_THREADS=0 \
        GAZEBO_MASTER_URI=http://127.0.0.1:11345 GAZEBO_IP=127.0.0.1 IGN_IP=127.0.0.1 \
        GAZEBO_MODEL_DATABASE_URI= GAZEBO_PLUGIN_PATH=/opt GAZEBO_RESOURCE_PATH=/usr/share/gazebo-11 \
        sh -c "xvfb-run --server-args=\"-screen 0 64x64x24\" gzserver --verbose classic.sdf; exit"
' server "$@"
