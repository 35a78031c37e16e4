use <more-tools.scad>
factor = 3;
own = $fn * 2;
function scaled(x) = x * factor;
function sides() = own;
function replaced() = "library";
function words() = "from a circular use";
module show() hidden();
echo("never");
