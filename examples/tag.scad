// A key tag in two colours. Exported as 3MF, each colour is a part with its own filament.

label = "Workshop";
length = 76; // [40:120]
plate_color = "teal"; // [teal, navy, firebrick, black]

/* [Hidden] */
$fn = 48;

color(plate_color) linear_extrude(2.4) difference() {
    hull() for (x = [0, length]) translate([x, 0]) circle(10);
    circle(3);
}

color("white") translate([0, 0, 2.4]) linear_extrude(0.8) translate([length / 2 + 5, 0])
    resize([length - 8, 0], auto = true) text(label, halign = "center", valign = "center");
