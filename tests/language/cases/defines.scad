// FLAGS: -D size=4 -D label="x" -D $fn=size
size = 1;
double = size * 2;
echo(double, label, $fn); // ECHO: 8, "x", 4
