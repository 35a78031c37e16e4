module pick(which) { echo($children); children(which); }
pick(1) { echo("a"); echo("b"); *echo("c"); } // ECHO: 2
// ECHO: "b"
pick([1 : -1 : 0]) { echo("a"); echo("b"); } // ECHO: 2
// ECHO: "b"
// ECHO: "a"
module each_one() for ($i = [0 : 1]) children();
module through(tag) each_one() { twice = 2 * $i; echo(tag, twice, $children); }
through("t") { cube(); cube(); cube(); } // ECHO: "t", 0, 3
// ECHO: "t", 2, 3
module third() children(2); // WARNING: no child 2
third() cube();
