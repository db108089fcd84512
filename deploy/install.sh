#!/bin/sh
# Installs this checkout as a system service, or upgrades to it. Run it as root, as often as you
# like: it never changes the configuration, the keys or the data.
# PYTHON names the interpreter, which must be 3.11 or newer.
set -eu
umask 0022

user=reset-monitor
prefix=/opt/reset-monitor
settings=/etc/reset-monitor
python=${PYTHON:-/usr/bin/python3}
checkout=$(cd "$(dirname "$0")/.." && pwd)

fail() {
    echo "Error: $*" >&2
    exit 1
}

check_requirements() {
    [ "$(id -u)" -eq 0 ] || fail "Run this as root."
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "$python is not Python 3.11 or newer. Name another in PYTHON."
    "$python" -c 'import ensurepip' 2>/dev/null ||
        fail "$python cannot make virtual environments. On Debian, install python3-venv."
    case $("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))') in
    /root/* | /home/*)
        fail "$python is in a home folder, which the service cannot see. Name another in PYTHON."
        ;;
    esac
}

make_user_and_folders() {
    id "$user" >/dev/null 2>&1 ||
        useradd --system --user-group --home-dir /var/lib/reset-monitor \
            --shell /usr/sbin/nologin "$user"
    # systemd would make these two, but commands may run before the first start.
    install -d -m 0711 -o "$user" -g "$user" /var/lib/reset-monitor
    install -d -m 0700 -o "$user" -g "$user" /var/cache/reset-monitor
    install -d -m 0750 -g "$user" "$settings"
    install -d "$prefix/releases"
}

# Builds the new release beside the one in use, so that a failure leaves that one working.
build_release() {
    release=$(mktemp -d "$prefix/releases/$(date -u +%Y%m%dT%H%M%S).XXXX")
    trap 'rm -rf "$release"' EXIT
    trap 'exit 1' HUP INT TERM
    chmod 0755 "$release"
    "$python" -m venv "$release"
    "$release/bin/pip" install --quiet -c "$checkout/constraints.txt" "${checkout}[chat]"
    install -D -m 0644 -t "$release/docs" "$checkout"/docs/*.md
    setpriv --reuid "$user" --regid "$user" --init-groups "$release/bin/reset-monitor" --version
    trap - EXIT
}

# Makes the new release the current one. The one before stays, as a cycle may be running from it.
switch_to_release() {
    previous=$(readlink "$prefix/current" || true)
    ln -sfn "$release" "$prefix/next"
    mv -T "$prefix/next" "$prefix/current"
    for old in "$prefix"/releases/*; do
        [ "$old" = "$release" ] || [ "$old" = "$previous" ] || rm -rf "$old"
    done
    install -D -m 0755 -t /usr/local/bin "$checkout/deploy/reset-monitor"
    install -D -m 0644 -t /etc/systemd/system "$checkout"/deploy/*.service "$checkout"/deploy/*.timer
}

add_missing_settings() {
    # Not for everyone to read: a heartbeat address is a secret.
    [ -e "$settings/config.toml" ] ||
        install -m 0640 -g "$user" "$checkout/templates/config.toml" "$settings"
    for key in tankerkoenig.key smtp.key chat.key; do
        [ -e "$settings/$key" ] || install -m 0600 /dev/null "$settings/$key"
    done
}

restart_if_running() {
    if [ -d /run/systemd/system ]; then
        systemctl daemon-reload
        systemctl try-restart reset-monitor.service
    else
        echo "systemd is not running, so no service was restarted."
    fi
}

check_requirements
make_user_and_folders
build_release
add_missing_settings
switch_to_release
restart_if_running

if [ -n "$previous" ]; then
    echo "Upgraded. Confirm with: sudo reset-monitor check"
else
    cat <<END
Installed. Next:
  1. Set source.user and source.password_file in $settings/config.toml.
     source.start there is the first day to fetch.
  2. Put the portal's key in $settings/tankerkoenig.key.
  3. sudo reset-monitor check
  4. sudo systemctl enable --now reset-monitor
END
fi
