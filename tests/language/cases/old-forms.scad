a = 1;
assign(a = 2, b = a) echo(a, b); // DEPRECATED: let()
// ECHO: 2, 1
module first() child(); // DEPRECATED: children()
first() { echo("one"); echo("two"); } // ECHO: "one"
polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0]], triangles = [[0, 1, 2]]); // DEPRECATED: faces
// CSG: faces = [[0, 1, 2]]
import_stl("a.stl"); // DEPRECATED: import()
import_off("a.off"); // DEPRECATED: import()
import_dxf(file = "a.dxf", layer = "top"); // DEPRECATED: import()
// CSG: a.dxf", layer = "top"
2d = 1; // DEPRECATED: starts with a digit
