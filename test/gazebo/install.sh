#!/bin/sh
# Builds a Debian 11 root folder with Gazebo Classic 11, the one Gazebo that Debian ships, and the
# plugin in it. Usage: install.sh CACHE, as root. It does only what is not done yet.
set -eu

root=$1/gazebo-classic
source=$(dirname "$0")/plugin.cc
packages=gazebo,gazebo-plugin-base,libgazebo-dev,g++,pkg-config,xvfb,xauth,libgl1-mesa-dri
# Debian 12's `ign sdf --check` reads the Harmonic world's version of SDF.
tools="mmdebstrap iproute2 ignition-tools libsdformat-dev sdformat-sdf"

fail() {
    echo "$1" >&2
    exit 1
}

[ "$(id -u)" = 0 ] && command -v apt-get >/dev/null ||
    fail "Gazebo Classic runs in a chroot, which needs root on Debian. A container will do."

if ! dpkg -s $tools >/dev/null 2>&1; then
    apt-get update -qq
    apt-get install -qq --no-install-recommends $tools >/dev/null
fi

if [ "$(cat "$root/.packages" 2>/dev/null)" != "$packages" ]; then
    apt-get update -qq
    mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)}
    [ -n "$mirror" ] || fail "apt has no Debian mirror here: set DEBIAN_MIRROR to one with Debian 11."
    echo "Installing Gazebo Classic into $root: 2 GB, and some minutes."
    rm -rf --one-file-system "$root"
    mkdir -p "$1"
    mmdebstrap --quiet --variant=apt --include="$packages" bullseye "$root" "deb $mirror bullseye main"
    echo "$packages" >"$root/.packages"
fi

if ! cmp -s "$source" "$root/opt/plugin.cc"; then
    echo "Building the plugin."
    chroot "$root" sh -c 'g++ -std=c++17 -Wall -shared -fPIC -x c++ - \
        -DTBB_SUPPRESS_DEPRECATED_MESSAGES -DBOOST_BIND_GLOBAL_PLACEHOLDERS \
        -o /opt/libcobot_alloc_classic.so $(pkg-config --cflags --libs gazebo OGRE-Paging OGRE)' <"$source"
    cp "$source" "$root/opt/plugin.cc"
fi
