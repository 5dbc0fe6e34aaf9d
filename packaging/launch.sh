#!/bin/sh
# What the Linux and macOS launchers share: find a Python 3 and run the bootstrap, which picks a supported one.
for python in python3 python3.14 python3.13 python3.12 python3.11 ""; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 6))' 2>/dev/null && break
done
if [ -n "$python" ]; then
    "$python" "$(dirname "$0")/bootstrap.py" "$@"
else
    echo "Knothe needs Python 3.11 to 3.14." >&2
    false
fi
status=$?

# A terminal opened by a double-click would close before the message could be read.
if [ $status -ne 0 ] && [ $# -eq 0 ] && [ -t 0 ]; then
    printf "Press Enter to close. " >&2
    read -r _
fi
exit $status
