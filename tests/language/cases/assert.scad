function positive(x) = assert(x > 0, str("x is ", x)) x; // ERROR: Assertion '(x > 0)' failed: "x is -1"
module part(size) { // TRACE: call of 'part(size = -1)'
    side = positive(size); // TRACE: called by 'positive'
}
assert(message = "fine", condition = 1) echo(positive(2)); // ECHO: 2
part(-1); // TRACE: called by 'part'
echo("never");
