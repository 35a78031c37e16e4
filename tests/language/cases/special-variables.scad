echo($fn, $fa, $fs, $t, $vpr, $vpt, $vpf, is_bool($preview)); // ECHO: 0, 12, 2, 0, [55, 0, 25], [0, 0, 0], 22.5, true
$mood = "top";
function mood() = $mood;
module show() echo($mood);
module set() { $mood = "inside"; children(); }
set() show(); // ECHO: "inside"
show($mood = "passed"); // ECHO: "passed"
translate([0, 0], $mood = "builtin") show(); // ECHO: "builtin"
echo(let($mood = 1) mood(), mood($mood = 2), [for ($mood = [3, 4]) mood()], mood()); // ECHO: 1, 2, [3, 4], "top"
function counted(n) = n == 0 ? $mood : let($mood = n) counted(n - 1);
echo(counted(3), $mood, [for ($i = 0; $i < 3; $i = $i + 1) $i]); // ECHO: 1, "top", [0, 1, 2]
module hidden($mood) show();
hidden(); // ECHO: undef
circle($fs = 0); // WARNING: $fs is too small
$vpd = "far"; // WARNING: $vpd has to be a number
