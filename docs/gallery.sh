#!/bin/sh
# Redraws the README's gallery and film, and the walk-throughs' figures.
# Run it from the top of a checkout, with `knothe` on the PATH.
set -eu
examples=resources/examples
tile() {
    name=$1
    shift
    knothe render -q "$@" --no-legend --no-caption --size 440x440 -o "docs/images/gallery-$name.png"
}
figure() {
    name=$1
    shift
    knothe render -q "$@" --size 720 -o "docs/images/walk-$name.png"
}
districts="--count 8 --source $examples/parishes.geojson --amount people"
customers="$examples/depots.csv --source $examples/customers.csv --amount orders --capacity capacity"
ranks="$examples/marks.csv --box 0,0,100,100 --colour origin"

tile districts $districts --layers cells,borders
tile customers $customers --domain $examples/parishes.geojson --layers cells,atoms,points,full
tile ranks $ranks --layers cells,points
tile split --count 40 --domain $examples/islands.geojson --layers cells --colour distinct
tile stipple --count 4000 --density $examples/moon.png --subject stipple
tile space --count 150 --spread 0.8 --box 0,0,0,1,1,1 --layers cells --colour distinct --shrink 0.08
tile power $examples/fifteen.csv --power 4 --layers cells,points
tile steps $examples/ten.csv --sweep solver --subject evolution --grid 2x2

figure districts $districts --whole --layers cells,borders
figure customers $customers --layers cells,atoms,points,labels,full,voronoi
figure ranks $ranks --layers cells,points,arrows,axes

knothe render -q $examples/pinwheel.csv --subject knothe-brenier --layers cells,points --no-legend \
    --background dark --size 600 --duration 4.5 --fps 12 --bounce -o docs/images/sweep.gif
