translate([5, 0]) !scale(2) square(1);
!square(3); // WARNING: more than one
// CSG: multmatrix([[2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 1]]) { square(size = [1, 1], center = false); }
