# Shared by the scripts in this folder: they start in the project's root, with what they need installed.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 MSBUILDDISABLENODEREUSE=1

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs the Debian packages that are missing. Ubuntu's t64 names count as installed.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "Without apt-get, install the equivalents of these yourself if something fails: $*" >&2
    return
  fi
  local missing=() package
  for package in "$@"; do
    if ! { dpkg-query -W -f '${Status}\n' "$package" "${package}t64" 2>/dev/null || true; } | grep 'ok installed' >/dev/null; then
      missing+=("$package")
    fi
  done
  if [ ${#missing[@]} -gt 0 ]; then
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
  fi
}

need_dotnet() {
  if ! dotnet --list-sdks 2>/dev/null | grep '^10\.' >/dev/null; then
    export DOTNET_ROOT="$HOME/.dotnet" PATH="$HOME/.dotnet:$PATH"
    if ! dotnet --list-sdks 2>/dev/null | grep '^10\.' >/dev/null; then
      echo "Installing the .NET 10 SDK into $DOTNET_ROOT" >&2
      need_packages curl ca-certificates libicu-dev
      curl -fsSL https://dot.net/v1/dotnet-install.sh | bash -s -- --channel 10.0 >&2
    fi
    echo "To run out/onboard-* yourself, first: export DOTNET_ROOT=$DOTNET_ROOT" >&2
  fi
}

# The suites share their helpers, so each installs all that any helper runs.
need_test_tools() {
  need_dotnet
  need_packages libgtk-3-0 libfontconfig1 fonts-dejavu-core libfaketime poppler-utils iproute2 python3-zmq systemd git \
    gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good
  command -v chromium chromium-browser google-chrome >/dev/null || need_packages chromium
  command -v npm >/dev/null || need_packages nodejs npm
  [ -d tests/interop/node_modules ] || npm ci --prefix tests/interop --silent --no-audit --no-fund
}
