difference() { union() hull(); intersection() minkowski(); render(2) fill(); }
// CSG: difference() { union() { hull(); } intersection() { minkowski(convexity = 0); } render(convexity = 2) { fill(); } }
linear_extrude(3, twist = 90, scale = [1, 2], slices = 4); // CSG: linear_extrude(height = 3, twist = 90, slices = 4, scale = [1, 2],
rotate_extrude(); // CSG: rotate_extrude(angle = 360, start = 180,
rotate_extrude(-90); // CSG: rotate_extrude(angle = -90, start = 0,
projection(cut = true); // CSG: projection(cut = true, convexity = 0);
