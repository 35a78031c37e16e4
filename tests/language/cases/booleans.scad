echo([for (v = [false, 0, -0, "", [], undef]) v ? 1 : 0]); // ECHO: [0, 0, 0, 0, 0, 0]
echo([for (v = [true, 2, 0 / 0, "false", [0], [[]], [1 : 1]]) v ? 1 : 0]); // ECHO: [1, 1, 1, 1, 1, 1, 1]
echo(!0, 2 && "a", [] || 0, [false] && [false]); // ECHO: true, true, false, true
echo(false && (assert(false)), true || (assert(false))); // ECHO: false, true
