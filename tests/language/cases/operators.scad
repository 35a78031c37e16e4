echo(1 + 2 * 3 - 4 / 8, (1 + 2) * 3, 10 - 3 - 2, -2 ^ 2, 2 ^ 3 ^ 2, 2 ^ -1); // ECHO: 6.5, 9, 5, -4, 512, 0.5
echo(7 % 3, -7 % 3, 7.5 % 2, 7 % -3, 1 / (-6 % 3), 1 % 0); // ECHO: 1, -1, 1.5, 1, -inf, nan
echo(1 < 2 == true, true || false && false, 1 ? 2 : 0 ? 3 : 4); // ECHO: true, true, 2
echo("ab" > "aa", true > false, [1, 2] < [1, 2, 0], [[2]] >= [[1]], 1 == true); // ECHO: true, true, true, true, false
echo(12 & 10, 12 | 3, ~5, 1 << 3 + 1, -16 >> 2, 1 | 2 & 0, 6 & 3 == 2); // ECHO: 8, 15, -6, 16, -4, 1, true
a = 1 < "2"; // WARNING: undefined operation (number < string)
b = 1 << 64; // WARNING: cannot shift
c = -"a"; // WARNING: undefined operation (-string)
