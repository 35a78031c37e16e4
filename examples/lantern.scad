// A ball-shaped shade pierced by hundreds of holes. The preview does not slow down as they multiply.

radius = 40; // [25:80]
wall = 2.4; // [1.2:0.2:5]
holes = 320; // [20:2000]

/* [Hidden] */
golden_angle = 180 * (3 - sqrt(5));
hole = 1.25 * radius / sqrt(holes);

color("goldenrod") difference() {
    sphere(radius, $fn = 72);
    sphere(radius - wall, $fn = 72);
    for (i = [1:holes]) {
        z = 0.78 - 1.46 * i / holes;
        rotate([0, acos(z), i * golden_angle]) translate([0, 0, radius - 2 * wall])
            cylinder(r = hole * (1 - 0.6 * z * z), h = 3 * wall, $fn = 16);
    }
    for (side = [-1, 1]) translate([0, 0, side * radius * 1.34 + radius * 0.04]) cube([2, 2, 1] * radius, center = true);
}
