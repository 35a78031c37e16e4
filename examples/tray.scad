// A tray made to measure for whatever it is given, and a lid. In a 3MF each is an object with its name.

width = 40; // [20:100]
depth = 25; // [20:100]
label = "BITS";
lid_color = "#e08a2c"; // color
label_font = "Liberation Sans:style=Bold"; // font

/* [Hidden] */
$fn = 32;
wall = 2;

// A block around the children's outline, with round corners and a chamfer against an elephant's foot.
module block(height) {
    box = child_bounds();
    chamfer_edges(0.4, "<z") fillet_edges(4, "|z") translate([box[0].x - wall, box[0].y - wall, 0])
        cube([box[1].x - box[0].x + 2 * wall, box[1].y - box[0].y + 2 * wall, height]);
}

module contents() fillet_edges(3, "not >z") cube([width, depth, 20]);

part("tray") color("steelblue") difference() {
    block(14) contents();
    translate([0, 0, wall]) contents();
}

part("lid") color(lid_color) translate([0, -depth - 10, 0]) difference() {
    union() {
        block(wall) contents();
        translate([0.2, 0.2, 1]) fillet_edges(3, "|z") cube([width - 0.4, depth - 0.4, wall + 1]);
    }
    translate([width / 2, depth / 2, wall + 1.4]) linear_extrude(1)
        text(label, font = label_font, halign = "center", valign = "center");
}
