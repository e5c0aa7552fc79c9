#!/bin/sh
# Usage: need.sh THING TEST APT-PACKAGE [BREW-PACKAGE]
# If the command TEST fails, installs THING where that takes no password; otherwise says how to.
set -eu
thing=$1 test=$2 apt=$3 brew=${4:-}

sh -c "$test" >/dev/null 2>&1 && exit 0

if command -v apt-get >/dev/null; then
    how="sudo apt-get install $apt"
    if [ "$(id -u)" = 0 ]; then as_root=env; else as_root="sudo -n"; fi
    if $as_root true 2>/dev/null; then
        echo "$thing is missing: installing $apt with apt-get" >&2
        $as_root apt-get update -qq || true # one broken source need not stop the install
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$apt" >/dev/null || true
    fi
elif [ -n "$brew" ] && command -v brew >/dev/null; then
    how="brew install $brew"
    echo "$thing is missing: installing $brew with Homebrew" >&2
    $how || true
elif command -v dnf >/dev/null && [ "$apt" = iverilog ]; then
    how="sudo dnf install $apt"
elif [ -n "$brew" ] && [ "$(uname)" = Darwin ]; then
    how="brew install $brew"
else
    how="your package manager; Debian calls it $apt"
fi

sh -c "$test" >/dev/null 2>&1 && exit 0
echo "$thing is missing. Install it with: $how" >&2
exit 2
