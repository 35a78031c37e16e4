// FLAGS: --check-parameter-ranges=on --check-parameters=false
cube([1, 0, 1]); // WARNING: size above 0
cylinder(r1 = 0, r2 = 0); // WARNING: radius above 0
cylinder(r1 = 0, r2 = 1);
module none() echo(extra);
none(1, extra = 2); // ECHO: 2
