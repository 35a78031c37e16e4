echo([for (i = [1 : 2], j = [i : 2]) [i, j]]); // ECHO: [[1, 1], [1, 2], [2, 2]]
echo([0, for (i = [1 : 4]) if (i % 2) i else if (i > 2) "big", 9]); // ECHO: [0, 1, 3, "big", 9]
echo([for (i = [1 : 3]) if (i < 3) (if (i > 1) "a") else "b"]); // ECHO: ["a", "b"]
echo([each [1, 2], each "ab", each undef, each 3, each for (i = [4, 5]) [i, i]]); // ECHO: [1, 2, "a", "b", 3, 4, 4, 5, 5]
echo([for (i = [1 : 2]) let(square = i * i) each [square, -square]]); // ECHO: [1, -1, 4, -4]
echo([for (a = 0, b = 1; a < 9; next = a + b, a = b, b = next) a]); // ECHO: [0, 1, 1, 2, 3, 5, 8]
echo([for (i = 0, v = []; i < 3; i = i + 1, v = concat(v, [i])) v]); // ECHO: [[], [1], [1, 2]]
outer = "outer";
echo([for (i = 0, first = outer; i < 2; i = i + 1, outer = i) [first, outer]]); // ECHO: [["outer", "outer"], ["outer", 1]]
