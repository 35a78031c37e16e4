/* A block comment, // with a line comment inside
   and a second line */ echo(1 /* between */ + 2); // ECHO: 3
echo("// and /* stay in a string */"); // ECHO: "// and /* stay in a string */"
// echo("never");
