#!/bin/sh
# Redraws the README's gallery. Run it from the top of a checkout, with `knothe` on the PATH.
set -eu
examples=resources/examples
draw() {
    name=$1
    shift
    knothe render -q "$@" --no-legend --no-caption --size 440x440 -o "docs/images/gallery-$name.png"
}
draw split --count 40 --domain $examples/islands.geojson --layers cells --colour distinct
draw stipple --count 4000 --density $examples/moon.png --subject stipple
draw power $examples/fifteen.csv --power 4 --layers cells,points
python3 -c "
import random
random.seed(1)
print('x,y,z', *(f'{random.random()},{random.random()},{random.random()}' for _ in range(60)), sep='\n')
" | draw space - --z z --layers cells
