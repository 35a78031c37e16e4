// A shelf bracket with a fillet wherever two of its parts meet, and rounded rims on its holes.

/* [Size] */
length = 60; // [40:100]
height = 50; // [40:100]
width = 40; // [34:60]
thickness = 5; // [3:8]

/* [Rounding] */
fillet = 3; // [0:0.5:5]
rim = 1; // [0:0.25:1.5]

/* [Hidden] */
$fn = 48;

module web() translate([0, 2, 0]) rotate([90, 0, 0])
    linear_extrude(4) polygon([[0, 0], [length - 26, 0], [0, height - 14]]);

module body() smooth_union(fillet) {
    translate([0, -width / 2, 0]) cube([length, width, thickness]);
    translate([0, -width / 2, 0]) cube([thickness, width, height]);
    web();
    translate([length - 14, 0, 0]) cylinder(d = 14, h = thickness + 8);
}

smooth_difference(rim) {
    body();
    translate([length - 14, 0, -1]) cylinder(d = 6.5, h = thickness + 10);
    for (side = [-1, 1])
        translate([-1, side * (width / 2 - 8), height - 10]) rotate([0, 90, 0]) cylinder(d = 5.5, h = thickness + 2);
}
