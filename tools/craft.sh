# Shared by deploy and collect: reads `[-F SSH_CONFIG] PATH ID=HOST...` into target, craft and ssh.
# shellcheck shell=bash disable=SC2034
set -euo pipefail

refuse() {
  echo "$1" >&2
  exit 2
}

ssh=(ssh)
if [ "${1:-}" = -F ] && [ $# -ge 2 ]; then
  ssh+=(-F "$2")
  shift 2
fi
[ $# -ge 2 ] || refuse "Usage: $USAGE"
target=$1
craft=("${@:2}")
for each in "${craft[@]}"; do
  [[ $each =~ ^[1-9][0-9]{0,2}=[^-] ]] || refuse "'$each' is not ID=HOST, like 1=pi@craft1.local."
done

# The start of a command line that runs the rest as root on a craft.
# shellcheck disable=SC2016
as_root='$([ "$(id -u)" = 0 ] || echo sudo)'
