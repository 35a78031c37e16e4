translate([1, 2]); // CSG: multmatrix([[1, 0, 0, 1], [0, 1, 0, 2], [0, 0, 1, 0], [0, 0, 0, 1]]);
rotate(90); // CSG: multmatrix([[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
rotate([90, 0, 90]); // CSG: multmatrix([[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]]);
rotate(90, [2, 0, 0]); // CSG: multmatrix([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]);
scale([2, 3]); // CSG: multmatrix([[2, 0, 0, 0], [0, 3, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
mirror([1, 1, 0]); // CSG: multmatrix([[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
multmatrix([[1, 0.5]]); // CSG: multmatrix([[1, 0.5, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
resize([4, 0], [false, true]); // CSG: resize(newsize = [4, 0, 0], auto = [0,1,0], convexity = 0);
offset(delta = -1, chamfer = true); // CSG: offset(delta = -1, chamfer = true,
color("Red", 0.5); // CSG: color([1, 0, 0, 0.5]);
color("#0f03"); // CSG: color([0, 1, 0, 0.2]);
color(alpha = 0.25); // CSG: color([-1, -1, -1, 0.25]);
color("reed"); // WARNING: CSS colour name
translate(1); // WARNING: translate() needs
rotate(0 / 0); // WARNING: rotate() needs a finite number
// CSG: multmatrix([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
