// A planetary gear set with involute teeth. It turns with $t.

/* [Teeth] */
sun = 15; // [9:3:24]
planet = 12; // [9:3:18]
// The pitch diameter for each tooth
tooth_size = 2; // [1:0.25:3]

/* [Body] */
thickness = 10; // [4:20]
// The gap between teeth that meet
play = 0.3; // [0.1:0.05:0.6]

/* [Hidden] */
$fn = 64;
ring = sun + 2 * planet;
pressure = 22;

function pitch_radius(teeth) = teeth * tooth_size / 2;
function polar(radius, angle) = radius * [cos(angle), sin(angle)];
function involute(angle) = tan(angle) * 180 / PI - angle;

// Half the angle that a tooth covers at a radius.
function half_width(teeth, radius) =
    let (base = pitch_radius(teeth) * cos(pressure))
    90 / teeth + involute(pressure) - involute(acos(min(1, base / radius)));

module outline(teeth, root = 1.25, tip = 1) {
    radii = [for (step = [0:6]) pitch_radius(teeth) + tooth_size * (step / 6 * (root + tip) - root)];
    polygon([for (tooth = [1:teeth], side = [-1, 1], step = [0:6])
        let (radius = radii[side < 0 ? step : 6 - step])
        polar(radius, 360 * tooth / teeth + side * half_width(teeth, radius))]);
}

module gear(teeth) difference() {
    linear_extrude(thickness) offset(delta = -play / 2) outline(teeth);
    translate([0, 0, thickness - 1.5]) cylinder(r = pitch_radius(teeth) - 2 * tooth_size, h = 2);
    translate([0, 0, -1]) children();
}

carrier = 120 * $t;
sun_angle = carrier * (1 + ring / sun);

color("orange") rotate(sun_angle) gear(sun) cylinder(r = sun * tooth_size / 6, h = thickness + 2, $fn = 6);

for (place = [0:120:240]) {
    angle = carrier + place;
    color("steelblue") translate(polar(pitch_radius(sun + planet), angle))
        rotate(angle + 180 + 180 / planet + (angle - sun_angle) * sun / planet)
            gear(planet) cylinder(r = planet * tooth_size / 8, h = thickness + 2);
}

color("gainsboro") difference() {
    cylinder(r = pitch_radius(ring) + 4.5 * tooth_size, h = thickness, $fn = 160);
    translate([0, 0, -1]) linear_extrude(thickness + 2)
        rotate(planet % 2 == 0 ? 180 / ring : 0) offset(delta = play / 2) outline(ring, root = 0.8, tip = 1.15);
    for (angle = [0:30:330]) translate([each polar(pitch_radius(ring) + 2.9 * tooth_size, angle), -1])
        cylinder(d = 1.5 * tooth_size, h = thickness + 2, $fn = 24);
}

echo(ratio = 1 + ring / sun, ring_teeth = ring);
