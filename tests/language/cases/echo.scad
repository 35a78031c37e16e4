first = echo("assignments come first") 1; // ECHO: "assignments come first"
echo(); // ECHO:
echo(size = [1, 2], "s", $fn = 3); // ECHO: size = [1, 2], "s", $fn = 3
function loud(x) = echo(x = x) x * 2;
echo(loud(2)) square(); // ECHO: x = 2
// ECHO: 4
// CSG: group() { square(
