for (i = [1, 2], c = "a") echo(i, c); // ECHO: 1, "a"
// ECHO: 2, "a"
if (0) echo("no"); else if ("yes") echo("yes"); else echo("no"); // ECHO: "yes"
if (true) if (false) echo("no"); else echo("nearest"); // ECHO: "nearest"
let(a = 2, b = a * 3) echo(b, let(b = b + 1) b); // ECHO: 6, 7
twice = let(a = 1, a = 2) a; // WARNING: assigned twice
for (i = [1 : 2]) { side = i * 2; square(side); }
// CSG: group() { square(size = [2, 2], center = false); square(size = [4, 4], center = false); }
intersection_for(i = [1, 3]) square(i);
// CSG: intersection() { square(size = [1, 1], center = false); square(size = [3, 3], center = false); }
