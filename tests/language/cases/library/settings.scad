width = 2;
double = width * 2;
echo("included", width, double);
