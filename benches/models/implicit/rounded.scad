// The part in ../rounded.scad, with an offset in place of its Minkowski sum.
offset3d(1) difference() {
    cube(30, center = true);
    sphere(19, $fn = 32);
}
