function f(a, b = 2, c = a) = [a, b, c];
a = "outer";
echo(f(1), f(c = 3, 1), f(b = 5, 1, 6), f(1, undef)); // ECHO: [1, 2, "outer"], [1, 2, 3], [1, 5, 6], [1, undef, "outer"]
twice = f(1, a = 2); // WARNING: overrides an unnamed argument
surplus = f(1, 2, 3, 4); // WARNING: too many unnamed arguments
function loose() = a;
undeclared = loose(a = 7); // WARNING: 'a' is not a parameter of loose()
echo(twice[0], undeclared, loose()); // ECHO: 2, 7, "outer"
function factorial(n) = n < 2 ? 1 : n * factorial(n - 1);
function even(n) = n == 0 ? true : odd(n - 1);
function odd(n, spare = [1], more) = n == 0 ? false : let(m = n - 1) assert(m >= 0) even(m);
echo(factorial(6), even(300001)); // ECHO: 720, false
function sin(x) = "mine";
function shadowed(len) = len([1, 2]) + len;
echo(sin(0), shadowed(5)); // ECHO: "mine", 7
