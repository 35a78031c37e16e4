r = [1 : 2 : 6];
echo(r, [each r], r[1], r.begin, r.end); // ECHO: [1 : 2 : 6], [1, 3, 5], 2, 1, 6
echo([each [3 : -1.5 : 0]], len([each [0 : 0.1 : 1]])); // ECHO: [3, 1.5, 0], 11
n = 0;
echo([for (i = [0 : n - 1]) i], [1 : 3] == [1 : 3.5]); // ECHO: [], true
backward = [3 : 1]; // WARNING: range is empty
wrong = [0 : "a"]; // WARNING: needs numbers
for (i = [0 : 1 / 0]) cube(); // WARNING: too many elements
