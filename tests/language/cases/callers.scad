// An argument or a default sees the module that is being called, though $parent_modules does not count it yet.
module say(name) echo(name);
module inner() {
    say(parent_module(0)); // ECHO: "say"
    say(parent_module(1)); // ECHO: "inner"
    say($parent_modules); // ECHO: 2
}
module outer() inner();
outer();
module named(n = parent_module(0), depth = $parent_modules) echo(n, depth);
module caller() named();
caller(); // ECHO: "named", 1

// A warning says which calls led to it, also when the result that it came from is reused.
function half(x) = [[for (i = [0 : 99]) i], x / 2]; // WARNING: undefined
function quarter(x) = [half(x)]; // TRACE: called by 'half'
module lid() echo(len(quarter("a"))); // TRACE: called by 'quarter'
lid(); // TRACE: called by 'lid'
// ECHO: 1
module box() lid(); // TRACE: called by 'lid'
box(); // TRACE: called by 'box'
// ECHO: 1
