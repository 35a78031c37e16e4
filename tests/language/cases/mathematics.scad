echo(abs(-2), sign(-3), sign(0), floor(-1.5), ceil(-1.5), round(2.5), round(-2.5)); // ECHO: 2, -1, 0, -2, -1, 3, -3
echo(sqrt(16), sqrt(-1), exp(1), ln(exp(2)), log(1000), log(2, 32), pow(2, 10)); // ECHO: 4, nan, 2.71828, 2, 3, 5, 1024
echo(min(3, 1, 2), max([3, 7, 2]), norm([3, 4]), norm([])); // ECHO: 1, 7, 5, 0
echo(cross([1, 0, 0], [0, 1, 0]), cross([2, 0], [0, 3])); // ECHO: [0, 0, 1], 6
table = [[0, 0], [10, 100], [5, 20]];
echo([for (key = [-1, 2.5, 5, 7.5, 11]) lookup(key, table)]); // ECHO: [0, 10, 20, 60, 100]
a = sin("a"); // WARNING: sin() needs a number
b = pow(2); // WARNING: it is pow(base, exponent)
c = max([]); // WARNING: max() needs
d = cross([1, 2, 3], [1, 2]); // WARNING: cross() needs
