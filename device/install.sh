#!/bin/sh
# Install or upgrade this checkout as a systemd service: sudo device/install.sh [--uninstall]
# Configs and state are never touched. With DESTDIR, only files are laid out, under that folder.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
root=${DESTDIR:-}
home=$root/opt/edge-ocr configs=$root/etc/edge-ocr units=$root/etc/systemd/system link=$root/usr/local/bin/edge-ocr

fail() { echo "error: $1" >&2; exit "${2:-1}"; }
has_systemd() { [ -z "$root" ] && [ -d /run/systemd/system ]; }

case ${1:-} in "" | --uninstall) ;; *) fail "$1 is no option; there is only --uninstall" 2 ;; esac
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "this needs root; run it with sudo"

if [ "${1:-}" = --uninstall ]; then
    if has_systemd; then systemctl stop 'edge-ocr@*'; fi
    rm -rf "$home"
    rm -f "$link" "$units/edge-ocr@.service" "$units"/*.wants/edge-ocr@*.service
    if has_systemd; then systemctl daemon-reload; fi
    echo "Removed. Kept: $configs, $root/var/lib/edge-ocr and the user edge-ocr."
    exit
fi

umask 022
python3 -m venv "$home" || fail "Python's venv module is missing; install python3-venv"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(cd "$checkout" && cp -R edge_ocr converter pyproject.toml README.md LICENSE "$work") # pip builds in the source folder
"$home/bin/pip" install -q "$work"
mkdir -p "$configs" "$units" "$(dirname "$link")"
ln -sf /opt/edge-ocr/bin/edge-ocr "$link"
cp "$checkout/device/edge-ocr@.service" "$units/"
if [ -z "$root" ]; then
    id edge-ocr >/dev/null 2>&1 || useradd --system --user-group --home-dir /var/lib/edge-ocr --shell /usr/sbin/nologin edge-ocr
    chown edge-ocr: "$configs"
fi
chmod 750 "$configs"
if has_systemd; then
    systemctl daemon-reload
    systemctl try-restart 'edge-ocr@*'
fi
echo "Installed. Put a config at $configs/NAME.toml, then run: systemctl enable --now edge-ocr@NAME"
