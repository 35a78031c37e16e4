// Lists and strings are changed in place where nothing else holds them. No holder may ever see that.
function both(v) = let(longer = concat(v, [9])) [longer, v];
function looped(v) = [for (i = [1 : 2]) concat(v, [i])];
function branched(v, k) = [k ? concat(v, [1]) : v, v];
function captured(v) = let(f = function() concat(v, [1])) [f(), f(), v];
function indexed(v) = v[len(concat(v, [0])) - 2];
function scaled(v) = [v * 2, -v, v + v, v];
function grown(s, n) = n == 0 ? s : grown(str(s, s[0]), n - 1);
function constant() = concat([1], [2]);
function stepped(v) = [for (i = 0, w = v; i < 2; i = i + 1, w = [each w, len(v)]) w];
function fresh() = [for (i = [5]) i];
echo(both(fresh()), looped(fresh()), branched(fresh(), true)); // ECHO: [[5, 9], [5]], [[5, 1], [5, 2]], [[5, 1], [5]]
echo(captured(fresh()), indexed(fresh()), scaled(fresh())); // ECHO: [[5, 1], [5, 1], [5]], 5, [[10], [-5], [10], [5]]
echo([for (i = [1, 2]) grown("ab", i)], constant(), constant()); // ECHO: ["aba", "abaa"], [1, 2], [1, 2]
echo(stepped(fresh())); // ECHO: [[5], [5, 1]]
