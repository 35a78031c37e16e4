/* [Size] */
width = 10; // [1:0.5:20]
kind = "a"; // [a:First, b:Second]
v = [for (i = [0:3]) if (i % 2) each [i, -i ^ 2] else let (j = i) j];
w = [for (a = 0, b = 1; a < 9; a = b, b = a + b) a];
f = function(x, y = 2) x > 0 && !is_undef(y) ? f(x - 1, y * 2) : y;
function sum(l, i = 0, t = 0) = i >= len(l) ? t : sum(l, i + 1, t + l[i]);
o = object(a = 1, b = [2, 3]);
echo(f(3), sum(w), v.x, o.b.y, has_key(o, "a"), [[1, 2], [3, 4]] * [1, 2], 0x1f & ~3 | 1 << 2);
echo(str("é\n\u0041\x41", 1e-7, [1:2:9]), chr(65), ord("a"), search("a", "banana", 0), concat(v, w));
echo(lookup(1.5, [[1, 2], [2, 4]]), rands(0, 1, 2, 7), cross([1, 0, 0], [0, 1, 0]), norm(v), max(w), atan2(1, 2));
x = assert(width > 0, "width") echo(textmetrics("A", size = 2).size) version_num();
