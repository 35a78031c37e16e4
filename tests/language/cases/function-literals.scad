function adder(n) = function(x, step = n) x + step;
add = adder(2);
echo(add(1), add(1, step = 5), adder(3)(4), add); // ECHO: 3, 6, 7, function(x, step = n) (x + step)
echo([for (f = [for (i = [1 : 3]) function() i]) f()], add == add, add == adder(2)); // ECHO: [1, 2, 3], true, false
echo(let(sum = function(n) n == 0 ? 0 : n + sum(n - 1)) sum(4)); // ECHO: 10
function parity() = let(even = function(n) n == 0 || odd(n - 1), odd = function(n) n > 0 && even(n - 1)) even;
echo(parity()(4), parity()(5)); // ECHO: true, false
function before(x) = let(x = (function() x + 1)()) x;
echo(before(1), let(f = function() later, later = 8) f()); // ECHO: 2, 8
module apply(f) echo(f(1));
module outer(k) { g = function(x) x + k + last; last = 100; apply(g); }
outer(10); // ECHO: 111
wrong = 3(); // WARNING: cannot call
