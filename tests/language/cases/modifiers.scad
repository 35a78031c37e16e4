#square(1); // CSG: #square(size = [1, 1], center = false);
*echo("never");
%translate([1, 0]) square(2); // CSG: %multmatrix(
if (true) #%circle(); // CSG: group() { %# circle(
