// FLAGS: --limit recursion=1000
function depth(n) =
    1 + depth(n + 1); // ERROR: Recursion detected calling function 'depth'
echo(depth(0)); // TRACE: called by 'echo'
