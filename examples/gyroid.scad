// A puck with a thin skin and a gyroid infill, with its lid cut off.

radius = 22; // [15:40]
height = 18; // [10:40]
skin = 1.6; // [1:0.2:3]
// The length of one period of the infill
cell = 16; // [8:30]
// Roughly the share of the inside that is filled
density = 0.25; // [0.15:0.05:0.6]

/* [Hidden] */
$fn = 72;

function gyroid(p) = sin(p.x) * cos(p.y) + sin(p.y) * cos(p.z) + sin(p.z) * cos(p.x);

module puck() cylinder(r = radius, h = height + 2 * skin);

intersection() {
    color("slategray") shell(skin) puck();
    color("slategray") cylinder(r = radius + 1, h = height);
}

color("orange") implicit(
    function(x, y, z) max(abs(gyroid([x, y, z] * 360 / cell)) - 1.5 * density, norm([x, y]) - (radius - skin / 2)),
    [[-radius, -radius, skin / 2], [radius, radius, height - 0.4]]
);
