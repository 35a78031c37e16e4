// A flask with a wall of even thickness, although its shape is squashed and made of several parts.

wall = 2; // [1:0.5:4]
// Takes a quarter away, to show the wall
cut_open = true;

/* [Hidden] */
$fn = 64;

module flask() {
    intersection() {
        translate([0, 0, 22]) scale([1.2, 0.7, 1]) sphere(26);
        cylinder(r = 40, h = 60);
    }
    translate([0, 0, 30]) cylinder(r = 8, h = 34);
    translate([0, 0, 58]) cylinder(r = 10, h = 6);
}

difference() {
    color("teal") shell(wall) flask();
    color("teal") translate([0, 0, 58]) cylinder(r = 8 - wall, h = 7);
    if (cut_open) translate([0, -40, -1]) cube([40, 40, 70]);
}
