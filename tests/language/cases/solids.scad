cube([1, 2, 3], true); // CSG: cube(size = [1, 2, 3], center = true);
sphere(d = 5, $fn = 8); // CSG: sphere($fn = 8, $fa = 12, $fs = 2, r = 2.5);
cylinder(4, 2, d2 = 1); // CSG: cylinder($fn = 0, $fa = 12, $fs = 2, h = 4, r1 = 2, r2 = 0.5, center = false);
polyhedron([[0, 0, 0], [1, 0, 0], [0, 1]], [[0, 1, 2], [0, 1]]);
// CSG: polyhedron(points = [[0, 0, 0], [1, 0, 0], [0, 1, 0]], faces = [[0, 1, 2]], convexity = 1);
cube([1, 2]); // WARNING: cube() needs a number or three
sphere(r = 1, d = 4); // WARNING: ignores 'r'
polyhedron([[0, 0, 0]], [[0, 0, 4]]); // WARNING: cannot have the index 4
roof("straight", 2) square(1); // CSG: roof(method = "straight", $fn = 0, $fa = 12, $fs = 2, convexity = 2) {
roof("flat") square(1); // WARNING: roof() needs "voronoi" or "straight"
cube([2, undef, 4]); // WARNING: cube() needs a number or three
// CSG: cube(size = [2, 1, 1], center = false);
sphere(undef, 3); // CSG: sphere($fn = 0, $fa = 12, $fs = 2, r = 1.5);
linear_extrude(v = [1, 2, "3"]); // WARNING: three finite numbers for 'v'
// CSG: linear_extrude(height = 2.449
linear_extrude("tall", [0, 0, 2]); // WARNING: a finite number for 'height'
// CSG: linear_extrude(height = 100
