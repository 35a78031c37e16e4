// A fluted knob with a trap for a hexagonal nut.

/* [Size] */
// Across the grip
diameter = 42; // [25:80]
height = 18; // [10:40]

/* [Grip] */
flutes = 7; // [3:16]
pointer = true;

/* [Nut] */
thread = 6; // [4:M4, 5:M5, 6:M6, 8:M8]

/* [Hidden] */
$fn = 96;
across_flats = lookup(thread, [[4, 7], [5, 8], [6, 10], [8, 13]]) + 0.3;
radius = diameter / 2;

module blank() rotate_extrude() intersection() {
    square([radius, height]);
    offset(3) offset(-3) translate([-radius, 0]) square([diameter, height]);
}

color("tomato") difference() {
    blank();
    for (i = [1:flutes]) rotate(360 * (i + 0.5) / flutes)
        translate([radius * 1.12, 0, -1]) cylinder(r = radius * 2 / flutes, h = height + 2);
    translate([0, 0, -1]) cylinder(d = thread + 0.4, h = height + 2);
    translate([0, 0, height - thread]) cylinder(d = across_flats / cos(30), h = height, $fn = 6);
    if (pointer) translate([radius * 0.62, 0, height - 1]) cylinder(r = radius / 7, h = 2, $fn = 3);
}
