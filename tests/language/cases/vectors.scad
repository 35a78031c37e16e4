v = [10, 20, [30, 40], "s",];
echo(v[1], v[2][0], v[1.9], v[-1], v["a"], len(v)); // ECHO: 20, 30, 20, undef, undef, 4
echo(v.x, v.z.y, v.w, v.yx, v.rrg, v.xg); // ECHO: 10, 40, "s", [20, 10], [10, 10, 20], undef
echo(concat([1], 2, [[3]], "ab", []), concat()); // ECHO: [1, 2, [3], "ab"], []
n = len(5); // WARNING: len() needs a list
