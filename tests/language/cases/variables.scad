a = 1;
b = a + 1;
echo(a, b); // ECHO: 5, 6
a = 5; // WARNING: 'a' was assigned on line 1
early = late; // WARNING: unknown variable 'late'
late = 3;
{ bare = 4; }
translate([0, 0]) { a = a * 2; inner = 1; echo(a, bare); } // ECHO: 10, 4
echo(is_undef(inner)); // ECHO: true
module before() { first = late; late = 7; echo(first, late); }
before(); // ECHO: 3, 7
module constant(p) { p = 1; } // WARNING: overwritten with a constant
constant(2);
