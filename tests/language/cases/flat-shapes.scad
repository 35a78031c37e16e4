square([2, 3], center = true); // CSG: square(size = [2, 3], center = true);
circle(d = 3, $fa = 5); // CSG: circle($fn = 0, $fa = 5, $fs = 2, r = 1.5);
polygon([[0, 0], [1, 0], [0, 1]], [[2, 1, 0]]); // CSG: paths = [[2, 1, 0]], convexity = 1);
text("Hi", 5, halign = "center"); // CSG: text(text = "Hi", size = 5, spacing = 1, font = "", direction = "ltr"
echo(textmetrics("Hi", 20).advance.x > 1.9 * textmetrics("Hi").advance.x, fontmetrics().interline > 10); // ECHO: true, true
polygon([[0, 0], [1]]); // WARNING: points[1]
