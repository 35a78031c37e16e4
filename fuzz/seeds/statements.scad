use <model.scad>
include <absent.scad>
module ring(n = 3, $fn = 8) for (i = [0:n - 1]) rotate([0, 0, 360 * i / n]) children(i % $children);
module tree(d) if (d > 0) { cylinder(h = d, r1 = 1, d2 = 1); translate([0, 0, d]) tree(d - 1); } else sphere(1);
difference() {
    ring() { cube([1, 2, 3], center = true); #tree(2); }
    %color("red", 0.5) linear_extrude(2, twist = 30, scale = [1, 2]) offset(r = 1) text("a", halign = "center");
    *rotate_extrude(angle = 90) polygon([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]);
}
intersection_for (a = [1, 2]) let ($b = a) hull() mirror([1, 0]) resize([2, 0], auto = true) square($b);
multmatrix([[1, 0, 0, 1]]) minkowski() { projection(cut = true) import("a.stl"); circle(d = parent_module(0)); }
!render() polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 2], [0, 3, 1]]);
