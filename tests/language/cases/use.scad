use <tools.scad>
factor = 100;
echo(scaled(2), is_undef(own)); // ECHO: 6, true
show($fn = 4); // ECHO: "from a circular use"
let($fn = 5) echo(sides()); // ECHO: 10
let($fn = 7) echo(sides()); // ECHO: 14
function replaced() = "model";
echo(replaced()); // ECHO: "model"
hidden(); // WARNING: unknown module 'hidden'
