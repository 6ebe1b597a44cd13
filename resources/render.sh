#!/bin/sh
# Draws the PNG icons, which are committed. It needs rsvg-convert, from Debian's librsvg2-bin.
set -eu
cd "$(dirname "$0")"

rsvg-convert --width 512 --output icon.png icon.svg
rsvg-convert --width 128 --output window-icon.png icon.svg

# tray NAME FILL LINE MARKS: a pale garlic with a dark outline, or the reverse, shows on light and dark panels alike.
tray() {
  rsvg-convert --output "tray/$1.png" <<SVG
<svg xmlns="http://www.w3.org/2000/svg" width="64" height="64" stroke-linecap="round" stroke-linejoin="round">
  <path fill="$2" stroke="$3" stroke-width="3.5"
    d="M37 3c-7 2-9 7-9 12C26 24 5 25 5 42c0 12 11 18 21 17q6 3 12 0c10 1 21-5 21-17 0-17-20-18-22-27q-1-6 0-12z"/>
  $4
</svg>
SVG
}

cloves() { echo "<path d='M28 27c-11 11-10 23-2 31M36 27c11 11 10 23 2 31' fill='none' stroke='$1' stroke-width='3.5'/>"; }
dots="<path d='M19 43h.01M32 43h.01M45 43h.01' stroke='#5b2c78' stroke-width='8.5'/>"
cross="<path d='M24 34l16 16m0-16L24 50' stroke='#3d3a42' stroke-width='5.5'/>"
unread="<circle cx='50' cy='14' r='12' fill='#e5383b' stroke='#fff' stroke-width='3'/>"

both() {
  tray "$1" "$2" "$3" "$4"
  tray "$1-unread" "$2" "$3" "$4$unread"
}
both online '#9a5cc6' '#f6eefb' "$(cloves '#f6eefb')"
both connecting '#e9daf3' '#5b2c78' "$dots"
both offline '#b9b6bd' '#3d3a42' "$cross"
