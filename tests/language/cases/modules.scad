module box(size = 2) { function half() = size / 2; module lid(k) echo(half() * k, late); late = 1; lid(3); }
box(4); // ECHO: 6, 1
module tower(n) if (n > 0) { tower(n - 1); echo(n); }
tower(2); // ECHO: 1
// ECHO: 2
module sphere() square();
sphere(); // CSG: group() { square(size = [1, 1], center = false); }
module again() echo("first");
module again() echo("last");
again(); // ECHO: "last"
module inner() echo($parent_modules, parent_module(0), parent_module());
module outer() inner();
outer(); // ECHO: 2, "inner", "outer"
cube() square(); // WARNING: takes no children
